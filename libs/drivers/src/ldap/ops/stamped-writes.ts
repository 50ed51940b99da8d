// Tells the run's watches of the writes that they can expect.
import { normalRdns } from '@charge/ldap/syntax';
import type { RequestParts } from './definition.ts';
import type { OpInstance } from './op-instance.ts';

function valuesOf({ op, args, items, scope }: RequestParts): { name: string; text: string; mode?: string }[] {
  if (op.attributes)
    return op.attributes.map((one) => ({ ...one, text: scope.bind(one.value, 'text', items.values).text() }));
  return op.type === 'modify' ? [{ name: args[1].text(), text: args[2].text(), mode: op.mode }] : [];
}

/** The server has acknowledged this write. */
export function noteWrite(instance: OpInstance, now: number): void {
  const { op, where } = instance.compiled;
  const { writes, epochMs } = where.context;
  const { stampUs } = instance.values;
  const parts = instance.compiled.partsOf(instance.set());
  const dn = parts.args[0].text();
  const entry = normalRdns(dn)?.join() ?? dn;
  const acknowledgedUs = Math.round(1000 * epochMs(now));
  const write = { server: where.server.name, entry, request: instance.describe(), stampUs, acknowledgedUs };
  if (op.type === 'delete' || op.type === 'rename') return writes.note(write);
  for (const { name, text, mode } of valuesOf(parts)) {
    // A watch reads only the latest of an attribute's stamps, so one that is added beside others may go unseen.
    if (mode !== 'delete' && text.includes(String(stampUs)))
      writes.note({ ...write, field: name.trim().toLowerCase(), mayMerge: mode === 'add' });
  }
}
