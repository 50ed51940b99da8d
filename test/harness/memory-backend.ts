import { StoreError, type Backend, type KeyValueStore } from '../../apps/controller/src/store/backend.ts';

/** A store that takes no real time, for tests on a virtual clock. While `isDown` is set, every call fails. */
export function memoryBackend(): Omit<Backend, 'openTimers'> & { isDown: boolean } {
  const attempt = async <T>(work: () => T): Promise<T> => {
    if (backend.isDown) throw new StoreError('it is down');
    return work();
  };
  const store = (texts = new Map<string, string>()): KeyValueStore => ({
    put: (id, text) => attempt(() => void texts.set(id, text)),
    get: (id) => attempt(() => texts.get(id)),
    remove: (id) => attempt(() => void texts.delete(id)),
    ids: () => attempt(() => [...texts.keys()]),
  });
  const nothing = async (): Promise<void> => {};
  const backend = {
    ...{ queue: store(), runs: store(), reports: store(), schedules: store(), scheduleRequests: store() },
    membership: { join: nothing, leave: nothing, beat: () => attempt(() => true), pulses: async () => new Map() },
    place: 'memory',
    isDown: false,
    close: nothing,
  };
  return backend;
}
