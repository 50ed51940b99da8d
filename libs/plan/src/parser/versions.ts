import { OP_TYPES } from '../model/op-types.ts';
import { opsOf, type Op, type Plan, type Server } from '../model/plan.ts';
import { quoted } from '../model/bad-value.ts';
import type { Lists } from './lists.ts';
import { plainText } from '../model/value.ts';
import type { PlanReader } from './plan-reader.ts';

function version3Feature(op: Op, lists: Lists): string | undefined {
  if (OP_TYPES[op.type].needsVersion3) return 'extended operations';
  if (op.mechanism) return 'SASL';
  if (op.controls.length > 0 || op.pageSize || op.sort || op.passwordPolicy || op.proxyAs !== undefined)
    return 'controls';
  if (op.mode === 'increment') return 'increments';
  const renames = op.type === 'rename' && op.list !== undefined ? lists.itemsOf(op.list) : [];
  return renames.some(({ values }) => plainText(values[2]) !== '') ? 'moves to a new parent' : undefined;
}

/** Gives version 3 to each server that names no version and cannot do with 2. */
export function settleVersions(reader: PlanReader, lists: Lists, plan: Plan): void {
  const features = new Map<string, string | undefined>();
  for (const seq of plan.seqs) {
    for (const op of opsOf(seq)) features.set(seq.server, features.get(seq.server) ?? version3Feature(op, lists));
  }
  const featureOf = ({ name, protocol, referrals }: Server): string | undefined => {
    if (protocol === 'ldap+tls') return 'StartTLS';
    return features.get(name) ?? (referrals === 'follow' ? 'referrals' : undefined);
  };
  const elements = reader.topLevel('server');
  plan.servers.forEach((server, index) => {
    const feature = featureOf(server);
    // A server that no seq uses is reached only by referrals, monitors and replication markers.
    if (server.version === 'auto' && (feature || !features.has(server.name))) server.version = 3;
    if (server.version !== 2 || !feature) return;
    const message = `the server ${quoted(server.name)} has ldapversion="2", but ${feature} came with version 3`;
    reader.warn(elements[index].at, 'needsVersion3', message);
  });
}
