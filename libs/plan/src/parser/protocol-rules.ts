// What a plan asks of a server must belong to that server's protocol.
import { quoted } from '../model/bad-value.ts';
import { attributesGiving, parametersOf } from '../model/op-types.ts';
import { branchesOf, opsOf, type Op, type Plan, type Seq, type Server } from '../model/plan.ts';
import { protocolOf, protocolOfOp, PROTOCOLS, traitsOf } from '../model/protocols.ts';
import type { PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

const speaks = (server: Server): string => `the server ${quoted(server.name)} speaks ${protocolOf(server).title}`;

/** `word` is an attribute's name, or an element's in angle brackets. */
function checkTaken(reader: PlanReader, element: Element, word: string, server: Server | undefined): void {
  const takers = PROTOCOLS.filter(({ takes }) => takes?.includes(word));
  if (!server || takers.length === 0 || takers.includes(protocolOf(server))) return;
  const what = word.startsWith('<') ? word : `"${word}"`;
  reader.fault(
    element,
    word,
    `${what} belongs to ${takers.map(({ title }) => title).join(' or ')}, and ${speaks(server)}`,
  );
}

function checkContent(reader: PlanReader, element: Element, server: Server, parameters: string[] = []): void {
  const names = reader.xml.attributesOf(element).map(({ name }) => name);
  for (const name of names) if (!parameters.includes(name)) checkTaken(reader, element, name, server);
  for (const child of element.children) checkTaken(reader, child, `<${child.name}>`, server);
}

function checkOp(reader: PlanReader, op: Op, server: Server): void {
  const [element, own, wanted] = [reader.opElements.get(op)!, protocolOfOp(op), protocolOf(server)];
  if (own === wanted) return checkContent(reader, element, server, attributesGiving(parametersOf(op)));
  if (!own) return;
  const remedy = `Put it in a seq whose server has url="${Object.keys(own.schemes)[0]}://…"`;
  reader.fault(element, 'type', `${op.type} belongs to ${own.title}, and ${speaks(server)}. ${remedy}`);
}

/** A login inside a mix counts only for the rest of its own group, unless every choice has one. */
function checkLogins(reader: PlanReader, { setup, steps }: Seq): void {
  const opens = (op: { type: string }): boolean => traitsOf(op).login === 'opens';
  for (const branches of [...setup, ...steps].map(branchesOf)) {
    for (const ops of branches) {
      const first = ops.find((op) => opens(op) || traitsOf(op).login === 'needs');
      if (!first || opens(first)) continue;
      const logins = Object.keys(protocolOfOp(first)!.ops).filter((type) => opens({ type }));
      const message = `${first.type} needs a ${logins.join(' or ')} before it: put one earlier in the seq, or in its <setup>`;
      reader.fault(reader.opElements.get(first)!, 'type', message);
    }
    if (branches.every((ops) => ops.some(opens))) return;
  }
}

export function checkProtocols(reader: PlanReader, plan: Plan): void {
  const named = (name: string): Server | undefined => plan.servers.find((server) => server.name === name);
  // A server whose URL is at fault has no hosts, and its protocol is not known.
  if (plan.servers.some(({ hosts }) => hosts.length === 0)) return;
  const checkOps = (ops: Op[], server?: Server): void => ops.forEach((op) => server && checkOp(reader, op, server));
  for (const [index, element] of reader.topLevel('server').entries()) {
    const server = plan.servers[index];
    checkContent(reader, element, server);
    const warning = server && protocolOf(server).warningOnServer?.(server);
    if (warning) reader.warn(element.at, warning.code, warning.message);
  }
  for (const seq of plan.seqs) checkOps(opsOf(seq), named(seq.server));
  for (const { setup, server } of plan.pools) checkOps(setup, named(server));
  const users = {
    pool: plan.pools.map(({ server }) => [server]),
    monitor: plan.monitors.map(({ server }) => [server]),
    replication: plan.replications.map(({ from, to }) => [from, ...to]),
  };
  for (const name of Object.keys(users) as (keyof typeof users)[]) {
    for (const [index, element] of reader.topLevel(name).entries()) {
      for (const server of users[name][index]) checkTaken(reader, element, `<${name}>`, named(server));
    }
  }
  // An op that is at fault may be missing from its seq.
  if (reader.faults.count === 0) for (const seq of plan.seqs) checkLogins(reader, seq);
}
