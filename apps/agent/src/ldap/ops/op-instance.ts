import type { Template } from '@charge/ldap/ber/template';
import type { BoundSet } from '@charge/plan/lists/bound-set';
import type { SavedValues } from '@charge/plan/lists/slots';
import type { CompiledOp } from './compiled-op.ts';

const LONGEST_DESCRIPTION = 2000;

/** A compiled op with all that decides its values. The same fields always give the same request. */
export class OpInstance {
  compiled!: CompiledOp;
  /** Of its set, in the op's list. */
  position = 0;
  iteration = 0;
  thread = 0;
  repetition = 0;
  saved: SavedValues = new Map();
  isWarmup = false;

  copyFrom(other: OpInstance): this {
    this.compiled = other.compiled;
    this.position = other.position;
    this.iteration = other.iteration;
    this.thread = other.thread;
    this.repetition = other.repetition;
    this.saved = other.saved;
    this.isWarmup = other.isWarmup;
    return this;
  }

  copy(): OpInstance {
    return new OpInstance().copyFrom(this);
  }

  /** Write it before another instance of the op is used. */
  request(): Template {
    return this.compiled.request(this.position, this.saved);
  }

  /** Valid until another instance of the op is used. */
  set(): BoundSet {
    return this.compiled.set(this.position, this.saved);
  }

  /** The request's values for people, with secrets masked. */
  describe(): string {
    return this.#setToShow().describe().slice(0, LONGEST_DESCRIPTION);
  }

  /** A server may quote the request in its answer. */
  maskSecretsIn(text: string): string {
    return text && this.#setToShow().maskSecretsIn(text);
  }

  /** A value that was never saved shows as its placeholder. */
  #setToShow(): BoundSet {
    return this.compiled.set(this.position, { get: (name) => this.saved.get(name) ?? `\${${name}}` });
  }
}
