import { BerWriter } from '@charge/wire/ber';
import { EXTENDED_OID } from '@charge/ldap';
import type { SavedValue } from '@charge/plan/values';
import { traitsOf } from '@charge/plan';
import { MASK } from '../common/accounts/secrets.ts';
import type { OpTrace } from '../common/trace/op-trace.ts';
import type { EntryInspector } from './ops/entry-inspector.ts';
import type { OpInstance } from './ops/op-instance.ts';
import { lacksEntryToCheck } from './ops/search-outcome.ts';

/** True if the op is a write that the tracer skips. Throws if its request cannot be made. */
export function skipIfWrite(tracer: OpTrace, instance: OpInstance): boolean {
  const { op } = instance.compiled;
  if (!tracer.skipsWrites || !traitsOf(op).writes) return false;
  if (op.type === 'extended' && instance.set().arguments()[0].text().trim() === EXTENDED_OID.whoAmI) return false;
  const out = new BerWriter();
  instance.request().write(out);
  tracer.skipped(op, out.toBuffer());
  return true;
}

const shown = (value: SavedValue): string => (typeof value === 'string' ? value : `(${value.length} bytes)`);

export function traceEntries(
  tracer: OpTrace,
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
