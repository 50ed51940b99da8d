import { resultName } from '@charge/ldap/syntax';
import { REPLICATION_LABEL, type Plan } from '@charge/plan';
import type { Clock } from '@charge/util/clock';
import type { Target } from '../../common/hosts/targets.ts';
import { NO_TIME, type Recorder, type Row } from '@charge/load';
import type { Observers } from './observers.ts';

/** Loads the monitors and replication probes of a plan that has any, and returns what starts them. */
export async function loadObservers(
  plan: Plan,
  targets: Target[],
  recorder: Recorder,
  clock: Clock,
): Promise<(() => Promise<Observers>) | undefined> {
  if (plan.monitors.length + plan.replications.length === 0) return undefined;
  const { startObservers } = await import('./observers.ts');
  const rowOf = (server: string): Row => recorder.row({ seq: '', label: REPLICATION_LABEL, server });
  return () =>
    startObservers({
      plan,
      targets,
      sink: {
        reading: (reading) => recorder.delta.monitors.push(reading),
        replicated: (server, delayMs) => void rowOf(server).record(clock.now(), 'success', true, delayMs),
        notReplicated(server, { result: code, message, waitedMs = NO_TIME }) {
          const result = resultName(code);
          const row = rowOf(server);
          // A marker that never arrives is a failure, whenever it was written.
          row.during(false).record(result, false, waitedMs);
          const sample = { matchedDn: '', example: `marker for server "${server}"` };
          recorder.errors.count(row.index, result, message.slice(0, 1000), 1, () => sample);
        },
        warn: (warning) => recorder.warn(warning),
      },
    });
}
