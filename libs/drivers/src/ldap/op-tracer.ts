import { BerWriter } from '@charge/wire/ber/writer';
import { EXTENDED_OID } from '@charge/ldap/protocol/extended';
import type { SavedValue } from '@charge/plan/values/iteration-values';
import type { Op } from '@charge/plan/model/plan';
import type { OpType } from '@charge/plan/model/op-types';
import type { EntryInspector } from './ops/entry-inspector.ts';
import type { OpInstance } from './ops/op-instance.ts';
import { lacksEntryToCheck } from './ops/search-outcome.ts';
import { MASK } from './ops/secrets.ts';

/** Is told what each op does, for `charge trace`. The messages themselves go to the network's tap. */
export interface OpTracer {
  /** Ops that may change the directory are not sent. */
  readonly skipsWrites: boolean;
  /** Before the op has a connection. */
  began(op: Op): void;
  /** `request` is the operation and the controls that would have been sent. The iteration goes on. */
  skipped(op: Op, request: Buffer): void;
  /** `key` is `found` for DNs, or `found.mail`. Nothing is masked. */
  saved(key: string, values: string[]): void;
  /** Nothing is masked. */
  checked(attribute: string, expected: string | undefined, passed: boolean): void;
  /** `fault` says why it counts as failed. */
  ended(op: Op, fault: string | undefined): void;
}

const READS: OpType[] = ['bind', 'search', 'compare', 'whoami', 'watch'];

/** True if the op is a write that the tracer skips. Throws if its request cannot be made. */
export function skipIfWrite(tracer: OpTracer, instance: OpInstance): boolean {
  const { op } = instance.compiled;
  if (!tracer.skipsWrites || READS.includes(op.type)) return false;
  if (op.type === 'extended' && instance.set().arguments()[0].text().trim() === EXTENDED_OID.whoAmI) return false;
  const out = new BerWriter();
  instance.request().write(out);
  tracer.skipped(op, out.toBuffer());
  return true;
}

const shown = (value: SavedValue): string => (typeof value === 'string' ? value : `(${value.length} bytes)`);

export function traceEntries(
  tracer: OpTracer,
  { compiled }: OpInstance,
  inspector: EntryInspector,
  entries: number,
): void {
  for (const [index, check] of inspector.checks.entries()) {
    if (entries === 0 && !lacksEntryToCheck(compiled, inspector, entries)) break;
    const expected = check.expected && (check.isSecret ? MASK : check.expected.toString());
    tracer.checked(check.attribute, expected, entries > 0 && !inspector.failedChecks?.has(index));
  }
  for (const [index, { key }] of compiled.kept.entries()) tracer.saved(key, inspector.values[index]?.map(shown) ?? []);
}
