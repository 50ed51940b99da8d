import { LIMITS } from '../model/limits.ts';
import { parametersOf } from '../model/op-types.ts';
import { opsOf, opsOfStep, type Op, type Seq, type Server, type Step } from '../model/plan.ts';
import { quoted } from '../model/bad-value.ts';
import type { Lists } from './lists.ts';
import { readLoadShape } from './load-shape.ts';
import { readOp, type OpPlace } from './ops.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import { findServer } from './servers.ts';
import type { Element } from './xml.ts';

function readGroup(reader: PlanReader, element: Element, place: OpPlace): { op: Op; weight: number }[] {
  reader.read(element, place.isInMix ? 'mix' : 'setup');
  return childrenNamed(element, 'op').flatMap((child) => readOp(reader, child, place) ?? []);
}

function readStep(reader: PlanReader, element: Element, place: OpPlace): Step[] {
  if (element.name === 'op') return [readOp(reader, element, place)?.op ?? []].flat();
  const all = readGroup(reader, element, { ...place, isInMix: true });
  // A weight of 0 switches an op off, as a param may.
  const choices = all.filter(({ weight }) => weight > 0);
  if (choices.length === 0 && all.length === element.children.length) {
    reader.fault(element, undefined, 'a <mix> needs an <op> with a weight above 0');
  }
  return [{ choices }];
}

function checkOps(reader: PlanReader, seq: Seq, server: Server | undefined): void {
  const fault = (op: Op, attribute: string, message: string): void =>
    reader.fault(reader.opElements.get(op)!, attribute, message);
  const types = new Map<string, string>();
  for (const op of opsOf(seq)) {
    const type = types.get(op.label) ?? op.type;
    types.set(op.label, type);
    if (type !== op.type) fault(op, 'label', `a ${type} in this seq has the label ${quoted(op.label)}: choose another`);
    if (op.mechanism === 'EXTERNAL' && server && !server.tls.cert && reader.faults.count === 0) {
      fault(op, 'mechanism', 'EXTERNAL binds as the client certificate: give the server TLS, cert="…" and key="…"');
    }
  }
  for (const op of seq.pipeline > 1 ? seq.steps.flatMap(opsOfStep) : []) {
    const shared = `with pipeline="${seq.pipeline}", iterations share a connection`;
    if (op.type === 'bind') fault(op, 'type', `${shared}: move the bind into <setup>`);
    if (op.type === 'unbind') fault(op, 'type', `${shared}, so none of them may unbind`);
  }
  for (const steps of [seq.setup, seq.steps]) {
    let hasDrawn = false;
    for (const ops of steps.map(opsOfStep)) {
      for (const op of hasDrawn ? [] : ops) {
        if (op.pick === 'same') fault(op, 'pick', 'pick="same" follows an earlier op with a list, but there is none');
      }
      hasDrawn ||= ops.some((op) => op.type !== 'delay' && parametersOf(op).length > 0);
    }
  }
}

function readSeq(reader: PlanReader, element: Element, position: number, lists: Lists, servers: Server[]): Seq {
  const given = reader.read(element, 'seq');
  const name = given.name ?? String(position);
  const server = findServer(reader, servers, { element, attribute: 'server', name: given.server });
  const place = { lists, seqList: lists.inline(element, `seq ${name}`), isInMix: false };
  const setups = childrenNamed(element, 'setup');
  if (setups.length > 1) reader.fault(setups[1], undefined, 'a seq has one <setup>: put these ops in the first');
  const steps = childrenNamed(element, 'op', 'mix');
  if (steps.length === 0) reader.fault(element, undefined, 'this seq has no <op> to repeat');
  const seq: Seq = {
    name,
    server: given.server ?? 'default',
    ...readLoadShape(reader, element, given),
    setup: setups.flatMap((setup) => readGroup(reader, setup, place).map(({ op }) => op)),
    steps: steps.flatMap((step) => readStep(reader, step, place)),
  };
  checkOps(reader, seq, server);
  return seq;
}

export function readSeqs(reader: PlanReader, lists: Lists, servers: Server[]): Seq[] {
  const elements = reader.topLevel('seq');
  if (elements.length === 0)
    reader.fault(reader.xml.root, undefined, 'the plan has no <seq>, so it would send nothing');
  const names = new Set<string>();
  let threads = 0;
  return elements.map((element, index) => {
    const seq = readSeq(reader, element, index + 1, lists, servers);
    if (names.has(seq.name)) reader.fault(element, 'name', `there is already a seq named ${quoted(seq.name)}`);
    names.add(seq.name);
    const wasWithin = threads <= LIMITS.threads;
    threads += seq.threads * seq.pipeline;
    if (wasWithin && threads > LIMITS.threads) {
      const limit = `the limit of ${LIMITS.threads.toLocaleString('en')} threads`;
      reader.fault(element, 'nb', `nb × pipeline, summed over the seqs, exceeds ${limit}`);
    }
    return seq;
  });
}
