// Plans that are valid, but would measure something else than their author most likely meant.
import { isSigningMechanism } from '@charge/auth/config';
import { ownValues, type PlaceholderIndex } from '../values/op-values.ts';
import { quoted } from '../model/bad-value.ts';
import { opsOf, opsOfStep, serverNamed, type Items, type Op, type Plan, type Seq, type Value } from '../model/plan.ts';
import { protocolOf, traitsOf } from '../model/protocols.ts';
import type { Lists } from './lists.ts';
import type { PlanReader } from './plan-reader.ts';

const MAIL_DOMAIN = /@[a-z][a-z\d-]*\.[a-z]{2}/i;

/** The text in which variables become numbers. */
const planTexts = (values: (Value | undefined)[]): string[] =>
  values
    .flat()
    .flatMap((piece) => (typeof piece === 'string' ? piece : piece && 'of' in piece ? planTexts([piece.of]) : []));

function checkRange(reader: PlanReader, lists: Lists, items: Items, op: Op): void {
  const { variable, count = 1 } = items.range ?? {};
  if (count === 1) return;
  const { at } = lists.elementOf(items);
  const texts = planTexts([...items.values, ...ownValues(op)]);
  if (variable === undefined) {
    if (!texts.some((text) => /[@#]/.test(text))) return;
    reader.warn(at, 'unusedVariable', 'this range has no var="…", so it only repeats the same values');
  } else if (!texts.some((text) => text.includes(variable))) {
    reader.warn(
      at,
      'unusedVariable',
      `no value holds the var "${variable}", so the range only repeats the same values`,
    );
  } else if (variable === '@' && texts.some((text) => MAIL_DOMAIN.test(text))) {
    reader.warn(at, 'variableInAddress', 'var="@" also replaces the @ of a mail address: choose another, such as "#"');
  }
}

function checkSeq(reader: PlanReader, plan: Plan, seq: Seq): void {
  const warn = (op: Op, code: string, message: string): void =>
    reader.warn(reader.opElements.get(op)!.at, code, message);
  const ops = seq.steps.flatMap(opsOfStep);
  const isBind = ({ type }: Op): boolean => type === 'bind';
  const unbind = ops.find(({ type }) => type === 'unbind');
  if (unbind && seq.iterations !== 1 && seq.setup.some(isBind) && !ops.some(isBind)) {
    warn(unbind, 'anonymousAfterUnbind', "after this unbind the thread is anonymous: the setup's bind is not repeated");
  }
  const signed = ops.find(({ mechanism, protection }) => isSigningMechanism(mechanism) && protection !== 'none');
  const isPlain = serverNamed(plan, seq.server).protocol === 'ldap';
  if (signed && !unbind && seq.iterations !== 1 && (isPlain || signed.protection)) {
    const cause = 'Samba refuses a second bind on a signed or sealed connection';
    warn(
      signed,
      'bindOnSealedConnection',
      `${cause}: end the iteration with an unbind, or move this bind into <setup>`,
    );
  }
  const paged = ops.find(({ pageSize, via }) => pageSize && via === undefined);
  if (paged && seq.pipeline > 1) {
    const cause = 'OpenLDAP keeps only one paged search for each connection, and fails the others';
    warn(paged, 'pipelinedPaging', `${cause}: raise nb instead of pipeline`);
  }
}

/** A setup draws a row for itself, so a thread that binds as one user would go on with the rows of others. */
function checkSetupRows(reader: PlanReader, plan: Plan, seq: Seq, index: PlaceholderIndex): void {
  const inSteps = index.tablesOfOps(seq.steps.flatMap(opsOfStep));
  for (const op of seq.setup) {
    for (const piece of index.ofOp(op)) {
      if (!('table' in piece) || plan.data[piece.table].perThread || !inSteps.has(piece.table)) continue;
      const cause = `the setup and each iteration draw their own rows of ${quoted(plan.data[piece.table].name)}`;
      reader.warn(
        reader.opElements.get(op)!.at,
        'setupRow',
        `${cause}. To keep one row, put per="thread" on its <data>`,
      );
    }
  }
}

/** Only a new connection goes back to the first host. */
function checkFailback(reader: PlanReader, plan: Plan): void {
  plan.servers.forEach(({ name, failbackMs, maxAgeMs }, index) => {
    const unbinds = (seq: Seq): boolean =>
      seq.server === name && seq.steps.flatMap(opsOfStep).some((op) => traitsOf(op).login === 'ends');
    const keepsConnections = protocolOf(plan.servers[index]).takes?.includes('max-age');
    if (failbackMs === undefined || maxAgeMs !== undefined || !keepsConnections || plan.seqs.some(unbinds)) return;
    const message = '"failback" only moves new connections, and this plan keeps its connections open: add max-age="…"';
    reader.warn(reader.topLevel('server')[index].at, 'failbackWithoutNewConnections', message);
  });
}

export function lint(reader: PlanReader, lists: Lists, plan: Plan, index: PlaceholderIndex): void {
  checkFailback(reader, plan);
  // Many ops may share a list of a million sets.
  const checked = new Set<number>();
  for (const seq of plan.seqs) {
    checkSeq(reader, plan, seq);
    if (plan.data.length > 0) checkSetupRows(reader, plan, seq, index);
    for (const op of opsOf(seq)) {
      if (op.list === undefined || checked.has(op.list)) continue;
      checked.add(op.list);
      for (const items of lists.itemsOf(op.list)) checkRange(reader, lists, items, op);
    }
  }
}
