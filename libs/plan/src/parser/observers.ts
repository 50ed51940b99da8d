import type { Monitor, Replication, Server } from '../model/plan.ts';
import type { Attributes } from './elements.ts';
import { quoted } from '../model/bad-value.ts';
import type { PlanReader } from './plan-reader.ts';
import { findServer } from './servers.ts';
import type { Element } from './xml.ts';

export const EMPTY_PASSWORD = 'a bind with a DN and an empty password authenticates nobody';

function credentials(reader: PlanReader, element: Element, { dn = '', password = '' }: Attributes<'monitor'>) {
  if (dn !== '' && password === '') reader.warn(element.at, 'emptyPassword', EMPTY_PASSWORD);
  return { dn, password };
}

export function readMonitor(reader: PlanReader, element: Element, servers: Server[]): Monitor {
  const given = reader.read(element, 'monitor');
  findServer(reader, servers, { element, attribute: 'server', name: given.server });
  return { server: given.server ?? 'default', ...credentials(reader, element, given), everyMs: given.every ?? 1000 };
}

export function readReplication(reader: PlanReader, element: Element, servers: Server[]): Replication {
  const given = reader.read(element, 'replication');
  const { from = 'default', entry = '', attribute = 'description', every: everyMs = 250 } = given;
  const to = [...new Set(given.to)];
  findServer(reader, servers, { element, attribute: 'from', name: given.from });
  for (const name of to) findServer(reader, servers, { element, attribute: 'to', name });
  if (to.includes(from)) reader.fault(element, 'to', `${quoted(from)} takes the writes, so it cannot be a replica too`);
  return { from, to, entry, attribute, ...credentials(reader, element, given), everyMs };
}
