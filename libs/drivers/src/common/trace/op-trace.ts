import type { OpTracer } from '../../ldap/op-tracer.ts';
import { BerReader } from '@charge/wire/ber/reader';
import type { Op } from '@charge/plan/model/plan';
import { isSecretAttribute, isSecretSave } from '@charge/plan/model/op-types';
import { formatMs } from '@charge/render/content/format';
import type { Tone } from '@charge/render/content/table';
import { counted } from '@charge/util/wording';
import { EVENT_INDENT, linesOf } from './event-lines.ts';
import { describeRequest } from '../../ldap/trace/request-text.ts';
import { MASK } from './secrets.ts';
import type { TraceOutput } from './trace-output.ts';
import type { Showing } from '../../ldap/trace/value-text.ts';

/** Shows where each op begins, what it saved and checked, and whether it counts as failed. */
export class OpTrace implements OpTracer {
  readonly counts = { ops: 0, failed: 0, skipped: 0 };
  readonly skipsWrites: boolean;
  readonly #output: TraceOutput;
  readonly #showing: Showing;

  constructor(output: TraceOutput, showing: Showing, skipsWrites: boolean) {
    this.skipsWrites = skipsWrites;
    this.#output = output;
    this.#showing = showing;
  }

  began(op: Op): void {
    this.counts.ops++;
    this.#heading(op);
  }

  paused(op: Op, ms: number): void {
    this.#heading(op);
    this.#note(() => `a run would pause for ${formatMs(ms)} here`, 'muted');
  }

  skipped(_op: Op, request: Buffer): void {
    this.counts.skipped++;
    const describe = () => describeRequest(new BerReader(request), this.#showing);
    this.#output.later(() => linesOf(describe, (title) => `not sent without --writes: ${title}`, 'warn'));
  }

  saved(key: string, values: string[]): void {
    const { secrets, mostValues, mostValueBytes } = this.#showing;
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
    const { secrets } = this.#showing;
    const wanted = (value: string): string => (isSecretAttribute(attribute) ? MASK : `"${secrets.masked(value)}"`);
    const claim = (): string => (expected === undefined ? 'is present' : `is ${wanted(expected)}`);
    this.#note(() => `check ${passed ? 'passed' : 'failed'}: ${attribute} ${claim()}`, passed ? undefined : 'bad');
  }

  ended(_op: Op, fault: string | undefined): void {
    if (fault === undefined) return this.#note(() => 'ok', 'good');
    this.counts.failed++;
    this.#note(() => `FAILED: ${this.#showing.secrets.masked(fault)}`, 'bad');
  }

  #heading({ label, type, via }: Op): void {
    const facts = [...(label === type ? [] : [type]), ...(via === undefined ? [] : [`through the pool ${via}`])];
    this.#output.line(0, `- ${label}${facts.length > 0 ? ` (${facts.join(', ')})` : ''}`, 'strong');
  }

  #note(text: () => string, tone?: Tone): void {
    this.#output.later(() => [{ indent: EVENT_INDENT, text: text(), tone }]);
  }
}
