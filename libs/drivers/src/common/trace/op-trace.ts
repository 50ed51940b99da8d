import { formatMs, isSecretAttribute, isSecretSave, protocolOfOp, type Op } from '@charge/plan';
import { counted } from '@charge/util';
import { MASK } from '../accounts/secrets.ts';
import type { TraceText } from './connection-trace.ts';
import { EVENT_INDENT, linesOf, type Described } from './event-lines.ts';
import type { Showing } from './secrets.ts';
import type { Tone, TraceOutput } from './trace-output.ts';

/** Shows where each op begins, what it saved and checked, and whether it counts as failed. */
export class OpTrace {
  readonly counts = { ops: 0, failed: 0, skipped: 0 };
  readonly #output: TraceOutput;

  /** `texts` are by the name of their protocol. */
  constructor(
    output: TraceOutput,
    readonly showing: Showing,
    readonly skipsWrites: boolean,
    readonly texts: Map<string, TraceText>,
  ) {
    this.#output = output;
  }

  began(op: Op): void {
    this.counts.ops++;
    this.#heading(op);
  }

  paused(op: Op, ms: number): void {
    this.#heading(op);
    this.#note(() => `a run would pause for ${formatMs(ms)} here`, 'muted');
  }

  /** Call it before the op sends anything, since its bytes do not tell which of its values are secrets. */
  hide(secrets: string[]): void {
    for (const secret of secrets) this.showing.secrets.hide(secret);
  }

  /** Shows what an op asks for. False if it must not be sent. */
  request(text: string, secrets: string[], writes: boolean): boolean {
    this.hide(secrets);
    if (writes && this.skipsWrites) this.#skip(() => [text]);
    else this.#note(() => text);
    return !(writes && this.skipsWrites);
  }

  /** For a write that is not sent. `request` is what would have been. */
  skipped(op: Op, request: Buffer): void {
    this.#skip(() => this.texts.get(protocolOfOp(op)!.name)!.describe(request, this.showing));
  }

  lackedLogin(): undefined {
    this.#note(() => 'not sent, because the thread is not logged in', 'warn');
  }

  /** `key` is `found` for DNs, or `found.mail`. */
  saved(key: string, values: string[]): void {
    const { secrets, mostValues, mostValueBytes } = this.showing;
    const show = (value: string): string => {
      if (isSecretSave(key)) return secrets.hide(value);
      return value.length > mostValueBytes ? `(${counted(value.length, 'character')})` : secrets.masked(value);
    };
    if (values.length === 0) return this.#note(() => `nothing to save as \${${key}}`, 'warn');
    for (const value of values.slice(0, mostValues)) this.#note(() => `saved \${${key}}: ${show(value)}`);
    const left = values.length - mostValues;
    if (left > 0) this.#note(() => `saved \${${key}}: ${counted(left, 'more value')}; --all shows them`);
  }

  checked(attribute: string, expected: string | undefined, passed: boolean): void {
    const { secrets } = this.showing;
    const wanted = (value: string): string => (isSecretAttribute(attribute) ? MASK : `"${secrets.masked(value)}"`);
    const claim = (): string => (expected === undefined ? 'is present' : `is ${wanted(expected)}`);
    this.#note(() => `check ${passed ? 'passed' : 'failed'}: ${attribute} ${claim()}`, passed ? undefined : 'bad');
  }

  ended(fault: string | undefined): void {
    if (fault === undefined) return this.#note(() => 'ok', 'good');
    this.counts.failed++;
    this.#note(() => `FAILED: ${this.showing.secrets.masked(fault)}`, 'bad');
  }

  #skip(describe: () => Described): void {
    this.counts.skipped++;
    this.#output.later(() => linesOf(describe, (title) => `not sent without --writes: ${title}`, 'warn'));
  }

  #heading({ label, type, via }: Op): void {
    const facts = [...(label === type ? [] : [type]), ...(via === undefined ? [] : [`through the pool ${via}`])];
    this.#output.line(0, `- ${label}${facts.length > 0 ? ` (${facts.join(', ')})` : ''}`, 'strong');
  }

  #note(text: () => string, tone?: Tone): void {
    this.#output.later(() => [{ indent: EVENT_INDENT, text: text(), tone }]);
  }
}
