// The distinct reads of a source, by account. Their bytes are in a scratch file.
import { accountKey, type Replay } from '@charge/plan';
import { GROUP_NAMES, ServiceAccounts, tally, UNREADABLE, type Exchange } from '@charge/traffic';
import { entryOf, formatCount, UsageError } from '@charge/util';
import { DecodingError, type Node } from '@charge/wire/ber';
import { hash } from 'node:crypto';
import { DIFF_LIMITS } from '../model/limits.ts';
import { Read, type Sender } from '../model/read.ts';
import { Records } from '../store/records.ts';

/** V8 copies a substring this short, and so lets go of the whole hash. */
const ID_BYTES = 12;

export const idOf = ({ sender, bytes }: Read, salt = ''): string =>
  hash('sha256', Buffer.concat([Buffer.from(`${salt}${sender.key}\0`), bytes]), 'binary').slice(0, ID_BYTES);

/** Operations that are never compared, so that nothing is missing without them. */
export const NOT_READS = { writes: 'writes', binds: 'binds', watches: 'watches', others: 'other operations' };

/** Where a read lies in the set. */
export interface ReadPlace {
  sender: Sender;
  place: number;
}

function refuseMore(what: string, most: number): never {
  throw new UsageError(
    `the source has more than ${formatCount(most)} ${what}, which is the most that a diff takes. ` +
      'Choose a part of it with --from and --until, or give a plan fewer iterations',
  );
}

export class ReadSet {
  readonly leftOut = new Map<string, number>();
  readonly changed = new Map<string, number>();
  readonly notes: string[] = [];
  operations = 0;
  size = 0;
  readonly #records = new Records();
  readonly #senders = new Map<string, { sender: Sender; places: number[] }>();
  readonly #services = new ServiceAccounts();
  readonly #ids = new Set<string>();

  leaveOut(reason: string): void {
    this.operations++;
    tally(this.leftOut, reason);
  }

  /** The first login and password of an account serve all its reads. */
  sender(login: Sender['login'], passwords: Replay['passwords']): Sender {
    const names = [login.dn, login.user ?? ''].map(accountKey);
    const key = names[0] || names[1] || (login.mechanism ?? '');
    return entryOf(this.#senders, key, () => {
      if (this.#senders.size >= DIFF_LIMITS.accounts) refuseMore('accounts that read', DIFF_LIMITS.accounts);
      const own = names.find((name) => Object.hasOwn(passwords.byAccount, name));
      const needsNone = key === '' || login.mechanism === 'EXTERNAL';
      const password = needsNone ? '' : own === undefined ? passwords.fallback : passwords.byAccount[own];
      return { sender: { key, login, password, hasSharedPassword: own === undefined, operations: 0 }, places: [] };
    }).sender;
  }

  /** `foundEntries`: it did so in the source, or a plan expects it to. */
  add(sender: Sender, operation: Node, controls: Node[], foundEntries = false): void {
    const read = Read.of(sender, operation, controls);
    const id = idOf(read);
    if (!this.#ids.has(id)) {
      if (!this.#noteAsker(read)) return this.leaveOut(UNREADABLE);
      if (++this.size > DIFF_LIMITS.requests) refuseMore('distinct reads', DIFF_LIMITS.requests);
      this.#ids.add(id);
      const place = this.#records.add(Buffer.concat([Uint8Array.of(Number(foundEntries)), read.bytes]));
      this.#senders.get(sender.key)!.places.push(place);
    }
    this.operations++;
    sender.operations++;
  }

  /** Call it after the last `add`. It tells the services from the people. */
  finish(): void {
    const services = this.#services.finish();
    for (const [key, { sender, places }] of this.#senders) {
      sender.role = key === '' ? GROUP_NAMES.anonymous : services.get(key)?.name;
      if (places.length === 0) this.#senders.delete(key);
    }
    this.#ids.clear();
  }

  get senders(): Sender[] {
    return [...this.#senders.values()].map(({ sender }) => sender);
  }

  /** Leaves out all reads of one account. */
  drop(sender: Sender, reason: string): void {
    this.leftOut.set(reason, (this.leftOut.get(reason) ?? 0) + sender.operations);
    this.size -= this.#senders.get(sender.key)!.places.length;
    this.#senders.delete(sender.key);
  }

  /** Leaves out the other reads. Those are counted without their repeats. */
  keep(isKept: (read: Read) => boolean, reason: string): void {
    for (const [key, own] of this.#senders) {
      const kept = own.places.filter((place) => isKept(this.readAt({ sender: own.sender, place })));
      const lost = own.places.length - kept.length;
      if (lost > 0) this.leftOut.set(reason, (this.leftOut.get(reason) ?? 0) + lost);
      this.size -= lost;
      own.places = kept;
      if (kept.length === 0) this.#senders.delete(key);
    }
  }

  /** One account after another, so that each needs one bind. */
  *places(): Generator<ReadPlace> {
    for (const { sender, places } of this.#senders.values()) for (const place of places) yield { sender, place };
  }

  readAt({ sender, place }: ReadPlace): Read {
    return new Read(sender, Buffer.from(this.#records.at(place).subarray(1)));
  }

  foundEntriesInSource({ place }: ReadPlace): boolean {
    return this.#records.at(place)[0] === 1;
  }

  close(): void {
    this.#records.close();
  }

  /** False if the read could not be shown. */
  #noteAsker(read: Read): boolean {
    const { key, login } = read.sender;
    try {
      this.#services.note({ request: read.fields(), account: { key, ...login } } as unknown as Exchange);
      return true;
    } catch (error) {
      if (error instanceof DecodingError) return false;
      throw error;
    }
  }
}
