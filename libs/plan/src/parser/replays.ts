// The <replay> elements. A source is too large to read here: it comes packed with the plan, or the plan is parsed again.
import { counted, formatPercent, listed } from '@charge/util';
import { accountKey, USER_PASSWORD_VARIABLE } from '../model/accounts.ts';
import { BadValue, quoted } from '../model/bad-value.ts';
import { LIMITS } from '../model/limits.ts';
import { isMask, maskFault } from '../model/mask.ts';
import type { Op, Seq, Server } from '../model/plan.ts';
import { protocolOf, usesTls } from '../model/protocols.ts';
import { isUnread, PACKED_TRAFFIC_VERSION, sourceKey } from '../model/replay.ts';
import type { PackedTraffic, Replay, SourceChoice, TrafficSummary } from '../model/replay.ts';
import { copiesFor, loadOf } from '../schedule/copies.ts';
import { checkExternal } from './bind-options.ts';
import type { Attributes } from './elements.ts';
import { HASHED_PASSWORD, isHash } from './hashes.ts';
import { own } from './inputs.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import { scaled } from './scale.ts';
import { findServer } from './servers.ts';
import type { Element } from './xml.ts';

const UNREAD: Omit<PackedTraffic, 'formatVersion'> = {
  summary: {
    ...{ durationMs: 1000, operations: 0, curveMs: [], curveStep: 1, operationsByGroup: [], blockStartsMs: [] },
    ...{ connections: 0, tlsConnections: 0, mostConnections: 0, kinds: [], services: [], peopleBinds: 0 },
    ...{ leftOut: {}, changed: {}, missing: 0, notes: [] },
  },
  blocks: [],
};

function readSource(reader: PlanReader, element: Element, given: Attributes<'replay'>): SourceChoice {
  const further = childrenNamed(element, 'source').map((child) => reader.read(child, 'source').file);
  if (!('file' in given) && further.length === 0)
    reader.fault(element, undefined, '<replay> needs the attribute "file", which names a log or a recording');
  const { as, from, until, writes } = given;
  return { files: [given.file, ...further].filter((file) => file !== undefined), as, from, until, writes };
}

function packedTraffic({ inputs }: PlanReader, source: SourceChoice): typeof UNREAD {
  const packed = own(inputs.source.traffic, sourceKey(source));
  if (packed && packed.formatVersion !== PACKED_TRAFFIC_VERSION)
    throw new BadValue('a newer Charge has packed this source. Use the same version on the controller');
  // A controller reads no file of its own, so it needs either the packed traffic or the files themselves.
  if (!packed && !inputs.readers) for (const file of source.files) inputs.dataFile(file);
  return packed ?? UNREAD;
}

function readPasswords(reader: PlanReader, element: Element, given: Attributes<'replay'>): Replay['passwords'] {
  const { accounts: path, password } = given;
  const byAccount = path === undefined ? undefined : reader.accounts(element, path);
  const fallback = password || reader.inputs.env(USER_PASSWORD_VARIABLE) || undefined;
  if (!password && isMask(fallback)) reader.fault(element, undefined, maskFault(USER_PASSWORD_VARIABLE));
  if ([fallback ?? '', ...(byAccount?.values() ?? [])].some((one) => isHash(one)))
    reader.warn(element.at, 'hashedPassword', `for at least one account, ${HASHED_PASSWORD}`);
  return { byAccount: Object.fromEntries(byAccount ?? []), fallback };
}

function checkPasswords(reader: PlanReader, element: Element, { traffic, passwords }: Replay): void {
  const { byAccount, fallback } = passwords;
  if (fallback !== undefined || reader.faults.count > 0) return;
  const lacking = traffic.services
    .filter(
      ({ dn, user = dn, mechanism }) =>
        mechanism !== 'EXTERNAL' && ![dn, user].some((name) => own(byAccount, accountKey(name))),
    )
    .map(({ dn, user = '' }) => quoted(dn || user));
  const hasPeople = Object.keys(byAccount).length > traffic.services.length - lacking.length;
  if (traffic.peopleBinds > 0 && !hasPeople)
    lacking.push(`the people who log in (${counted(traffic.peopleBinds, 'bind')})`);
  if (lacking.length === 0) return;
  const remedy = `Put each account that has its own in the accounts file (--accounts), with the columns dn and password. Set ${USER_PASSWORD_VARIABLE} for all others`;
  reader.fault(
    element,
    'accounts',
    `a source holds no passwords, and none is given for ${listed(lacking, 51)}. ${remedy}`,
  );
}

function warnOfSource(reader: PlanReader, element: Element, traffic: TrafficSummary, server: Server): void {
  for (const note of traffic.notes) reader.warn(element.at, 'sourceNote', note);
  if (traffic.tlsConnections === 0 || usesTls(server)) return;
  const share = formatPercent((100 * traffic.tlsConnections) / traffic.connections);
  const message = `${share} of the source's connections used TLS, and the replay does not. Give the server an ldaps:// or ldap+tls:// URL`;
  reader.warn(element.at, 'replayWithoutTls', message);
}

/** An op for each kind of request, which gives it its row. What a search must find is in the source. */
function opsOf({ kinds }: TrafficSummary): Op[] {
  return kinds.map(({ type, label, mechanism }) => ({
    ...{ type, label, repeat: 1, pick: 'random', controls: [] },
    ...(type === 'search' && { entries: { min: 0 } }),
    ...(mechanism && { mechanism: mechanism as Op['mechanism'] }),
  }));
}

function readReplay(reader: PlanReader, element: Element, servers: Server[], taken: Seq[]): Seq {
  const given = reader.read(element, 'replay');
  const { name = 'replay', server: serverName = 'default', speed = 1, warmup: warmupMs = 0 } = given;
  const server = findServer(reader, servers, { element, attribute: 'server', name: given.server });
  const source = readSource(reader, element, given);
  const { summary, blocks } = reader.attempt(element, 'file', () => packedTraffic(reader, source)) ?? UNREAD;
  const times = scaled(reader, given.times ?? 1);
  const copies = copiesFor(summary, Math.min(times, LIMITS.copies), speed);
  const replay: Replay = { source, blocks, ...copies, passwords: readPasswords(reader, element, given) };
  const durationMs = given.duration ?? summary.durationMs / speed;
  const faults = {
    name: taken.some((seq) => seq.name === name) && `there is already a seq or a replay named ${quoted(name)}`,
    server:
      server && !protocolOf(server).takes?.includes('<replay>') && `${protocolOf(server).title} cannot be replayed`,
    times:
      times > LIMITS.copies &&
      `times exceeds the limit of ${LIMITS.copies.toLocaleString('en')} copies. Raise speed instead`,
    speed:
      durationMs > LIMITS.durationMs &&
      'the replay would exceed the limit of 24 days. Choose a part of the source with from and until',
    warmup:
      !isUnread(replay) &&
      warmupMs >= durationMs &&
      'the warm-up is as long as the replay, and leaves nothing to measure',
  };
  for (const [attribute, message] of Object.entries(faults)) if (message) reader.fault(element, attribute, message);
  checkPasswords(reader, element, replay);
  const steps = opsOf(summary);
  for (const op of steps) checkExternal(reader, element, op, server);
  if (server) warnOfSource(reader, element, summary, server);
  const unshaped = { stages: [], arrivals: 'poisson' as const, rampMs: 0, pipeline: 1, setup: [] };
  return { name, server: serverName, ...loadOf(copies), durationMs, warmupMs, ...unshaped, steps, replay };
}

/** The plan's seqs, and after them one for each replay. */
export function withReplays(reader: PlanReader, servers: Server[], seqs: Seq[]): Seq[] {
  return reader.topLevel('replay').reduce((all, element) => [...all, readReplay(reader, element, servers, all)], seqs);
}
