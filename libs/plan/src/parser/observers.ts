import type { Monitor, Replication, Server } from '../model/plan.ts';
import { checkExternal, EMPTY_PASSWORD, readBindOptions } from './bind-options.ts';
import type { Attributes } from './elements.ts';
import { quoted } from '../model/bad-value.ts';
import { HASHED_PASSWORD, isHash } from './hashes.ts';
import type { PlanReader } from './plan-reader.ts';
import { findServer } from './servers.ts';
import type { Element } from './xml.ts';

function credentials(reader: PlanReader, element: Element, given: Attributes<'monitor'>, server?: Server) {
  const { user, dn = user ?? '', password = '' } = given;
  const options = readBindOptions(reader, element, given);
  const { mechanism, keytab } = options;
  if (user && given.dn) reader.fault(element, 'user', '"dn" and "user" mean the same: give one of them');
  if (keytab && password) reader.fault(element, 'password', 'a bind takes "password" or "keytab", not both');
  if (mechanism && mechanism !== 'EXTERNAL' && dn === '') {
    reader.fault(element, 'mechanism', `a bind with ${mechanism} needs the attribute "user"`);
  }
  checkExternal(reader, element, options, server);
  if (dn !== '' && password === '' && !mechanism) reader.warn(element.at, 'emptyPassword', EMPTY_PASSWORD);
  if (isHash(password)) reader.warn(element.at, 'hashedPassword', HASHED_PASSWORD);
  return { dn, password, ...options };
}

export function readMonitor(reader: PlanReader, element: Element, servers: Server[]): Monitor {
  const given = reader.read(element, 'monitor');
  const server = findServer(reader, servers, { element, attribute: 'server', name: given.server });
  return {
    server: given.server ?? 'default',
    ...credentials(reader, element, given, server),
    everyMs: given.every ?? 1000,
  };
}

export function readReplication(reader: PlanReader, element: Element, servers: Server[]): Replication {
  const given = reader.read(element, 'replication');
  const { from = 'default', entry = '', attribute = 'description', every: everyMs = 250 } = given;
  const to = [...new Set(given.to)];
  const server = findServer(reader, servers, { element, attribute: 'from', name: given.from });
  for (const name of to) findServer(reader, servers, { element, attribute: 'to', name });
  if (to.includes(from)) reader.fault(element, 'to', `${quoted(from)} takes the writes, so it cannot be a replica too`);
  return { from, to, entry, attribute, ...credentials(reader, element, given, server), everyMs };
}
