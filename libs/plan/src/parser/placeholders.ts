import { entryOf, nearestName } from '@charge/util';
import { BadValue, quoted, unknown } from '../model/bad-value.ts';
import { LIMITS } from '../model/limits.ts';
import { isMask, maskFault } from '../model/mask.ts';
import { isSecretColumn } from '../model/op-types.ts';
import { plainText, type Piece, type Value } from '../model/value.ts';
import type { Faults } from './faults.ts';
import { FUNCTIONS } from './functions.ts';
import type { Names } from './names.ts';

export interface Param {
  at: number;
  /** From -D, the environment or a file of accounts. */
  given?: string;
  default?: string;
  env?: string;
  accounts?: string;
}

/** Gives the piece for a name that belongs to the place of use, such as a column. It hides a param of that name. */
export type LocalNames = (name: string) => Piece | undefined;

/** Where a text stands in the plan. */
export interface Use {
  at: number;
  /** It is read once, before the run, so only params can stand in it. */
  isFixed?: boolean;
  local?: LocalNames;
  /** The names that `local` knows, to offer in place of a mistyped one. */
  columns?: string[];
  /** An unknown name is a fault. In a classic plan's values it is text, which a password may hold. */
  isStrict?: boolean;
  /** Messages must not quote it. */
  isSecret?: boolean;
}

interface Expansion {
  use: Use;
  /** The params whose defaults are being read, outermost first. */
  open: string[];
  pieces: Piece[];
}

/** A call, whose arguments may hold placeholders; or a name. */
const PLACEHOLDER = /\$\{( *\w{1,40} *\([^${}]*(?:\$\{[^${}]{1,200}\}[^${}]*){0,9}|[^${}]{1,200})\}/;
const CALL = /^(\w{1,40}) *\((.*)\)$/s;

/** Stops at a param that has no value, which is reported already. */
class Unresolved extends Error {}

function add(pieces: Piece[], piece: Piece): void {
  if (typeof piece === 'string' && typeof pieces.at(-1) === 'string') pieces[pieces.length - 1] += piece;
  else if (piece !== '') pieces.push(piece);
}

const asValue = (pieces: Piece[]): Value =>
  pieces.length <= 1 && typeof pieces[0] !== 'object' ? (pieces[0] ?? '') : pieces;

/** Replaces `${…}`. A default is plan text and may use other names; what -D or the environment gives never does. */
export class Placeholders {
  readonly params = new Map<string, Param>();
  readonly used = new Set<Param>();
  readonly #streams = new Map<string, number>();

  constructor(
    readonly faults: Faults,
    readonly names: Names,
    readonly onUndeclared: (at: number, describe: () => { message: string; discreet: string }) => void,
  ) {}

  /** Undefined after a fault, which is reported. */
  resolve(text: string, use: Use): Value | undefined {
    if (!text.includes('${')) return text;
    const pieces: Piece[] = [];
    return this.#append(text, { use, open: [], pieces }) ? asValue(pieces) : undefined;
  }

  #append(text: string, expansion: Expansion): boolean {
    let isWhole = true;
    // Splitting on a pattern with one group puts the names at the odd places.
    for (const [index, part] of text.split(PLACEHOLDER).entries()) {
      try {
        if (index % 2 === 0) add(expansion.pieces, part);
        else if (!this.#appendKnown(part.trim(), index, expansion)) this.#appendUnknown(part, expansion);
      } catch (error) {
        if (error instanceof BadValue) this.faults.add(expansion.use.at, error.message);
        else if (!(error instanceof Unresolved)) throw error;
        isWhole = false;
      }
    }
    return isWhole;
  }

  /** False if nothing has that name. `index` is the placeholder's place in its text. */
  #appendKnown(name: string, index: number, expansion: Expansion): boolean {
    const { use, pieces } = expansion;
    const param = this.params.get(name);
    const piece =
      use.local?.(name) ?? (param ? undefined : (this.#call(name, index, expansion) ?? this.names.find(name, use.at)));
    if (piece !== undefined && use.isFixed) {
      // Older plans have the name of a saved DN in places such as a label, where it is plain text.
      if (this.names.saves.has(name) || name === 'each') return false;
      throw new BadValue(
        `\${${name.slice(0, 60)}} changes from request to request, so it can only stand in an op's values`,
      );
    }
    if (typeof piece === 'object' && 'column' in piece && isSecretColumn(name))
      add(pieces, { ...piece, isSecret: true });
    else if (piece !== undefined) add(pieces, piece);
    else if (param) this.#appendParam(name, param, expansion);
    return piece !== undefined || param !== undefined;
  }

  #appendParam(name: string, param: Param, expansion: Expansion): void {
    const { use, open, pieces } = expansion;
    this.used.add(param);
    this.faults.expand(use.at, 'param', (param.given ?? param.default)?.length ?? 0);
    if (open.includes(name)) this.faults.stop(param.at, `the default of the param "${name}" contains itself`);
    if (open.length >= LIMITS.nesting) {
      this.faults.stop(use.at, `params exceed the limit of ${LIMITS.nesting} levels of nesting`);
    }
    if (isMask(param.given ?? param.default)) {
      const what = param.given === undefined ? 'the default of' : 'the value that was given for';
      this.faults.add(param.at, maskFault(`${what} the param "${name}"`));
      throw new Unresolved();
    }
    if (param.given !== undefined) return add(pieces, param.given && { verbatim: param.given });
    if (param.default === undefined) {
      const others = [
        param.env && `set the variable ${param.env}`,
        param.accounts && `add its DN to ${quoted(param.accounts)}`,
      ].filter(Boolean);
      const orElse = others.length > 0 ? `, ${others.join(', ')},` : '';
      this.faults.add(param.at, `the param "${name}" has no value: pass -D ${name}=…${orElse} or give it a default`);
    } else if (this.#append(param.default, { ...expansion, open: [...open, name] })) return;
    throw new Unresolved();
  }

  #call(text: string, index: number, expansion: Expansion): Piece | undefined {
    const [, name, list] = CALL.exec(text) ?? [];
    const called = FUNCTIONS.get(name?.toLowerCase());
    if (!called) return undefined;
    const args = list.trim() === '' ? [] : list.split(',').map((arg) => arg.trim());
    if (!called.counts.includes(args.length)) throw new BadValue(`write this call like \${${called.usage}}`);
    if (/\(.*\(/s.test(list)) throw new BadValue(`\${${name}(…)} can hold one other call at most`);
    const value = (at: number): Value => this.#argument(args[at], index, expansion);
    // In an <attr>, 7 is also the name of a set's seventh value.
    const withoutLocal = { ...expansion, use: { ...expansion.use, local: undefined } };
    const fixed = (at: number): string | undefined => {
      const plain = at < args.length ? plainText(this.#argument(args[at], index, withoutLocal)) : undefined;
      if (at < args.length && plain === undefined) throw new BadValue('its arguments must be numbers or params');
      return plain?.trim();
    };
    // A call in a param's default draws once for all uses of that param, so that a DN and an attribute can agree.
    const key = expansion.open.length > 0 ? `${expansion.open.at(-1)} ${index}` : String(this.#streams.size);
    const stream = (): number => entryOf(this.#streams, key, () => this.#streams.size);
    try {
      return called.read({ fixed, value, stream });
    } catch (error) {
      if (!(error instanceof BadValue)) throw error;
      const nearest = args.length === 1 ? this.#nearest(args[0], expansion.use) : undefined;
      throw new BadValue(`in \${${name}(…)}, ${error.message}${nearest ? `. Did you mean ${nearest}?` : ''}`);
    }
  }

  /** A name without its `${}`, or else text. */
  #argument(text: string, index: number, outer: Expansion): Value {
    const expansion = { ...outer, pieces: [] };
    if (!this.#appendKnown(text, index, expansion) && !this.#append(text, expansion)) throw new Unresolved();
    return asValue(expansion.pieces);
  }

  #nearest(typed: string, { columns = [] }: Use): string | undefined {
    const owners = [...this.names.tables, ...this.names.saves];
    const [, owner, part] = /^([^.]+)(\..+)$/.exec(typed) ?? [];
    const nearestOwner = owner && nearestName(owner, owners);
    const nearest = nearestOwner
      ? nearestOwner + part
      : nearestName(typed, [...columns, ...this.params.keys(), ...owners]);
    return nearest === typed ? undefined : nearest;
  }

  #appendUnknown(typed: string, { use, pieces }: Expansion): void {
    const name = typed.trim();
    const called = CALL.exec(name)?.[1];
    if (called && !use.isSecret && (use.isStrict || nearestName(called, [...FUNCTIONS.keys()]))) {
      throw new BadValue(unknown('function', called, FUNCTIONS.keys()));
    }
    const hint = (): string => {
      const meant = FUNCTIONS.get(nearestName(called ?? name, [...FUNCTIONS.keys()]) ?? '')?.usage;
      const nearest = this.#nearest(name, use) ?? meant;
      return nearest ? `. Did you mean \${${nearest}}?` : '';
    };
    const cause = 'is no param, column or saved name';
    if (use.isStrict || (this.names.tables.size > 0 && name.includes('.') && this.#nearest(name, use))) {
      throw new BadValue(
        `${use.isSecret ? 'a ${…} in this secret' : `\${${quoted(name).slice(1, -1)}}`} ${cause}${hint()}`,
      );
    }
    this.onUndeclared(use.at, () => ({
      message: `\${${typed.slice(0, 200)}} ${cause}, so it is sent as typed${hint()}`,
      discreet: `a \${…} in this secret ${cause}, so it is sent as typed`,
    }));
    add(pieces, `\${${typed}}`);
  }
}
