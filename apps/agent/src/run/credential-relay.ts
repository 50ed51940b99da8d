import type { CredentialNote, CredentialRuling } from '@charge/shared/link';
import { entryOf } from '@charge/util';
import type { WorkerThread } from './worker-thread.ts';

/** Takes the controller's rulings on credentials to the workers that asked. The controller answers each claim once. */
export class CredentialRelay {
  readonly #claimants = new Map<string, WorkerThread[]>();

  note(worker: WorkerThread, notes: CredentialNote[]): void {
    for (const [key, note] of notes) if (note === 'claim') entryOf(this.#claimants, key, () => []).push(worker);
  }

  deliver(rulings: CredentialRuling[], workers: WorkerThread[]): void {
    const byWorker = new Map<WorkerThread, CredentialRuling[]>();
    for (const [key, ruling] of rulings) {
      const claimants = this.#claimants.get(key) ?? [];
      const answered = claimants.splice(0, ruling === 'refused' ? Infinity : 1);
      if (claimants.length === 0) this.#claimants.delete(key);
      for (const worker of ruling === 'refused' ? workers : answered) {
        entryOf(byWorker, worker, () => []).push([key, ruling]);
      }
    }
    for (const [worker, own] of byWorker) worker.notify({ type: 'credentials', rulings: own });
  }
}
