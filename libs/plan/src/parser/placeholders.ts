import { LIMITS } from '../model/limits.ts';
import type { Piece, Value } from '../model/plan.ts';
import type { Faults } from './faults.ts';

export interface Param {
  at: number;
  /** From -D or the environment. */
  given?: string;
  default?: string;
  env?: string;
}

/** Gives the piece for a name that belongs to the place of use, such as a column. It hides a param of that name. */
export type Scope = (name: string) => Piece | undefined;

const PLACEHOLDER = /\$\{([^${}]{1,200})\}/;

/** Replaces `${name}`. A default is plan text and may use other names; what -D or the environment gives never does. */
export class Placeholders {
  readonly params = new Map<string, Param>();
  readonly used = new Set<Param>();

  constructor(
    readonly faults: Faults,
    readonly onUndeclared: (name: string, at: number) => void,
  ) {}

  /** Undefined if a param that it needs has no value, which is reported. */
  resolve(text: string, at: number, scope?: Scope): Value | undefined {
    if (!text.includes('${')) return text;
    const pieces: Piece[] = [];
    if (!this.#append(text, at, scope, [], pieces)) return undefined;
    return pieces.length <= 1 && typeof pieces[0] !== 'object' ? (pieces[0] ?? '') : pieces;
  }

  #append(text: string, at: number, scope: Scope | undefined, open: string[], pieces: Piece[]): boolean {
    const add = (piece: Piece): void => {
      if (typeof piece === 'string' && typeof pieces.at(-1) === 'string') pieces[pieces.length - 1] += piece;
      else if (piece !== '') pieces.push(piece);
    };
    let isWhole = true;
    // Splitting on a pattern with one group puts the names at the odd places.
    for (const [index, part] of text.split(PLACEHOLDER).entries()) {
      const piece = index % 2 === 0 ? part : scope?.(part.trim());
      const param = this.params.get(part.trim());
      if (piece !== undefined) {
        add(piece);
      } else if (!param) {
        this.onUndeclared(part, at);
        add(`\${${part}}`);
      } else if (!this.#canUse(part.trim(), param, at, open)) {
        isWhole = false;
      } else if (param.given !== undefined) {
        add(param.given && { verbatim: param.given });
      } else {
        isWhole = this.#append(param.default!, at, scope, [...open, part.trim()], pieces) && isWhole;
      }
    }
    return isWhole;
  }

  #canUse(name: string, param: Param, at: number, open: string[]): boolean {
    this.used.add(param);
    const text = param.given ?? param.default;
    this.faults.expand(at, 'param', text?.length ?? 0);
    if (open.includes(name)) this.faults.stop(param.at, `the default of the param "${name}" contains itself`);
    if (open.length >= LIMITS.nesting) {
      this.faults.stop(at, `params exceed the limit of ${LIMITS.nesting} levels of nesting`);
    }
    if (text !== undefined) return true;
    const orEnv = param.env ? `, set the variable ${param.env},` : '';
    this.faults.add(param.at, `the param "${name}" has no value: pass -D ${name}=…${orEnv} or give it a default`);
    return false;
  }
}
