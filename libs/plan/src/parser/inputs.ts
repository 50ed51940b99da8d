import { LIMITS, TOO_MANY_BYTES, TOO_MANY_DATA_BYTES } from '../model/limits.ts';
import type { PlanSource } from './plan-source.ts';
import { BadValue, quoted } from '../model/bad-value.ts';

/** How the command that the user typed reads the machine it runs on. */
export interface Readers {
  /** At most `maxBytes` + 1 bytes, or an Error that says why not. Paths from the environment start at no plan. */
  file(path: string, options: { maxBytes: number; isFromEnvironment: boolean }): Uint8Array;
  env(name: string): string | undefined;
  /** The names in a folder, or an Error. Only krb5.conf asks for one. */
  folder?(path: string): string[];
}

/** A record's own value: a plan may well use a name such as "constructor". */
export function own<Value>(record: Record<string, Value> | undefined, name: string): Value | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

/** What remains of a limit on files, and what to say of a file that exceeds it. */
interface Allowance {
  bytesLeft: number;
  fault: string;
}

/** The files and variables of a plan: from its source, or else through the readers into its source. */
export class Inputs {
  /** The paths that the plan names, and for which its source has no file. */
  readonly missing = new Set<string>();
  readonly #files = new Map<string, Buffer>();
  readonly #forPlan: Allowance;
  readonly #forData: Allowance = { bytesLeft: LIMITS.dataBytes, fault: TOO_MANY_DATA_BYTES };

  constructor(
    readonly source: PlanSource,
    readonly readers?: Readers,
  ) {
    this.#forPlan = { bytesLeft: LIMITS.bytes - source.text.length, fault: TOO_MANY_BYTES };
  }

  env(name: string): string | undefined {
    const value = own(this.source.env, name) ?? this.readers?.env(name);
    if (value !== undefined && this.readers) this.source.env = { ...this.source.env, [name]: value };
    return value;
  }

  /** Throws a BadValue if the file cannot be had. */
  file(path: string, isFromEnvironment = false): Buffer {
    return this.#file(path, this.#forPlan, isFromEnvironment);
  }

  /** As `file`, for the file of a <data> table. */
  dataFile(path: string): Buffer {
    return this.#file(path, this.#forData, false);
  }

  /** For a file that the environment names, and that need not exist. */
  optionalFile(path: string): Buffer | undefined {
    try {
      return this.file(path, true);
    } catch (error) {
      if (error instanceof BadValue) return undefined;
      throw error;
    }
  }

  /** The names in a folder. They are recorded as a file whose path ends with a slash. */
  folder(path: string): string[] | undefined {
    const key = `${path.replace(/\/$/, '')}/`;
    const sent = own(this.source.files, key);
    if (sent !== undefined) return Buffer.from(sent, 'base64').toString().split('/');
    try {
      const names = this.readers?.folder?.(path);
      if (names) this.source.files = { ...this.source.files, [key]: Buffer.from(names.join('/')).toString('base64') };
      return names;
    } catch {
      return undefined;
    }
  }

  #file(path: string, allowance: Allowance, isFromEnvironment: boolean): Buffer {
    const known = this.#files.get(path);
    if (known) return known;
    const sent = own(this.source.files, path);
    const bytes =
      sent === undefined ? this.#read(path, allowance.bytesLeft, isFromEnvironment) : Buffer.from(sent, 'base64');
    if (bytes.length > allowance.bytesLeft) throw new BadValue(`with ${quoted(path)}, ${allowance.fault}`);
    allowance.bytesLeft -= bytes.length;
    this.#files.set(path, bytes);
    if (sent === undefined) this.source.files = { ...this.source.files, [path]: bytes.toString('base64') };
    return bytes;
  }

  #read(path: string, maxBytes: number, isFromEnvironment: boolean): Buffer {
    if (!this.readers) {
      if (!isFromEnvironment) this.missing.add(path);
      throw new BadValue(`the file ${quoted(path)} was not sent with the plan`);
    }
    try {
      const bytes = this.readers.file(path, { maxBytes, isFromEnvironment });
      return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    } catch (error) {
      throw new BadValue((error as Error).message);
    }
  }
}
