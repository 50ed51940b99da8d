import type { CredentialNote, CredentialRuling } from '@charge/shared/link';
import { entryOf } from '@charge/util';

type Ruling = CredentialRuling[1];

/** A worker's side of "one binds first". The controller decides, since the threads of all agents share credentials. */
export class CredentialGate {
  /** Called whenever any worker of the cluster has had credentials refused. */
  onRefused: ((key: string) => void) | undefined;
  readonly #send: (notes: CredentialNote[]) => void;
  readonly #claims = new Map<string, ((ruling: Ruling) => void)[]>();
  #unsent: CredentialNote[] = [];
  #isClosed = false;

  constructor(send: (notes: CredentialNote[]) => void) {
    this.#send = send;
  }

  /** `try` means that the caller binds, and must then call `settle`. The key must hold no secret. */
  claim(key: string): Promise<Ruling> {
    if (this.#isClosed) return Promise.resolve('refused');
    if (!this.#claims.has(key)) this.#note([key, 'claim']);
    return new Promise((resolve) => entryOf(this.#claims, key, () => []).push(resolve));
  }

  /** `unknown` means that the server did not judge the credentials, so that the next in line may try. */
  settle(key: string, outcome: 'accepted' | 'refused' | 'unknown'): void {
    this.#note([key, outcome]);
  }

  receive(rulings: CredentialRuling[]): void {
    for (const [key, ruling] of rulings) {
      if (ruling === 'refused') this.onRefused?.(key);
      const waiting = this.#claims.get(key) ?? [];
      if (ruling === 'try' && waiting.length === 0) this.settle(key, 'unknown');
      for (const resolve of waiting.splice(0, ruling === 'try' ? 1 : Infinity)) resolve(ruling);
      if (waiting.length > 0) this.#note([key, 'claim']);
      else this.#claims.delete(key);
    }
  }

  /** The run is ending, so nobody waits any longer and nobody may bind. */
  close(): void {
    this.#isClosed = true;
    for (const resolve of [...this.#claims.values()].flat()) resolve('refused');
    this.#claims.clear();
  }

  #note(note: CredentialNote): void {
    if (this.#unsent.push(note) === 1) queueMicrotask(() => this.#send(this.#unsent.splice(0)));
  }
}
