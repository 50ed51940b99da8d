import { opsOnServers, type Op, type Plan, type Server } from '../model/plan.ts';
import { quoted } from '../model/bad-value.ts';
import type { Lists } from './lists.ts';
import { plainText } from '../model/value.ts';
import type { PlanReader } from './plan-reader.ts';

function version3Feature(op: Op, lists: Lists): string | undefined {
  if (['whoami', 'passwd', 'extended'].includes(op.type)) return 'extended operations';
  if (op.watchMode) return 'controls';
  if (op.mechanism) return 'SASL';
  if (op.controls.length > 0 || op.pageSize || op.sort || op.passwordPolicy || op.proxyAs !== undefined)
    return 'controls';
  if ([op, ...(op.attributes ?? [])].some(({ mode }) => mode === 'increment')) return 'increments';
  const renames = op.type === 'rename' && op.list !== undefined ? lists.itemsOf(op.list) : [];
  return renames.some(({ values }) => plainText(values[2]) !== '') ? 'moves to a new parent' : undefined;
}

/** Gives version 3 to each server that names no version and cannot do with 2. */
export function settleVersions(reader: PlanReader, lists: Lists, plan: Plan, withExtensibleMatch: Set<Op>): void {
  const ops = opsOnServers(plan);
  const featureOf = ({ protocol, referrals }: Server, sent: Op[]): string | undefined => {
    if (protocol === 'ldap+tls') return 'StartTLS';
    const feature = sent.map((op) => version3Feature(op, lists)).find(Boolean);
    return feature ?? (referrals === 'follow' ? 'referrals' : undefined);
  };
  const elements = reader.topLevel('server');
  plan.servers.forEach((server, index) => {
    const sent = ops.filter((one) => one.server === server.name).map(({ op }) => op);
    const feature = featureOf(server, sent);
    // A server that gets no op is reached only by referrals, monitors and replication markers.
    if (server.version === 'auto' && (feature || sent.length === 0)) server.version = 3;
    if (server.version === 2 && feature) {
      const message = `the server ${quoted(server.name)} has ldapversion="2", but ${feature} came with version 3`;
      reader.warn(elements[index].at, 'needsVersion3', message);
    }
    const search = sent.find((op) => withExtensibleMatch.has(op));
    if (!search || server.version === 3) return;
    const cause = `this filter has an extensible match (":="), which needs ldapversion="3" on the server ${quoted(server.name)}`;
    const effect = server.version === 2 ? 'In version 2, some servers fail every such search' : 'Version 3 is used';
    reader.warn(reader.opElements.get(search)!.at, 'needsVersion3', `${cause}. ${effect}`);
    if (server.version === 'auto') server.version = 3;
  });
}
