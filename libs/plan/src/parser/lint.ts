// Plans that are valid, but would measure something else than their author most likely meant.
import { ownValues, type PlaceholderIndex } from '../lists/op-values.ts';
import { quoted } from '../model/bad-value.ts';
import { opsOf, opsOfStep, type Items, type Op, type Plan, type Seq, type Value } from '../model/plan.ts';
import type { Lists } from './lists.ts';
import type { PlanReader } from './plan-reader.ts';

const MAIL_DOMAIN = /@[a-z][a-z\d-]*\.[a-z]{2}/i;

/** The text in which variables become numbers. */
const planTexts = (values: (Value | undefined)[]): string[] =>
  values.flat().flatMap((piece) => (typeof piece === 'string' ? piece : piece && 'of' in piece ? planTexts([piece.of]) : []));

function checkRange(reader: PlanReader, lists: Lists, items: Items, op: Op): void {
  const { variable, count = 1 } = items.range ?? {};
  if (count === 1) return;
  const { at } = lists.elementOf.get(items)!;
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

function checkSeq(reader: PlanReader, seq: Seq): void {
  const warn = (op: Op, code: string, message: string): void =>
    reader.warn(reader.opElements.get(op)!.at, code, message);
  const ops = seq.steps.flatMap(opsOfStep);
  const isBind = ({ type, via }: Op): boolean => type === 'bind' && via === undefined;
  const unbind = ops.find(({ type }) => type === 'unbind');
  if (unbind && seq.iterations !== 1 && seq.setup.some(isBind) && !ops.some(isBind)) {
    warn(unbind, 'anonymousAfterUnbind', "after this unbind the thread is anonymous: the setup's bind is not repeated");
  }
  const paged = ops.find(({ pageSize, via }) => pageSize && via === undefined);
  if (paged && seq.pipeline > 1) {
    const cause = 'OpenLDAP keeps only one paged search for each connection, and fails the others';
    warn(paged, 'pipelinedPaging', `${cause}: raise nb instead of pipeline`);
  }
}

/** A setup draws a row for itself, so a thread that binds as one user would go on with the rows of others. */
function checkSetupRows(reader: PlanReader, plan: Plan, seq: Seq, index: PlaceholderIndex): void {
  const inSteps = index.tablesOf({ ...seq, setup: [] });
  for (const op of seq.setup) {
    for (const piece of index.ofOp(op)) {
      if (!('table' in piece) || plan.data[piece.table].perThread || !inSteps.has(piece.table)) continue;
      const cause = `the setup and each iteration draw their own rows of ${quoted(plan.data[piece.table].name)}`;
      reader.warn(reader.opElements.get(op)!.at, 'setupRow', `${cause}. To keep one row, put per="thread" on its <data>`);
    }
  }
}

export function lint(reader: PlanReader, lists: Lists, plan: Plan, index: PlaceholderIndex): void {
  // Many ops may share a list of a million sets.
  const checked = new Set<number>();
  for (const seq of plan.seqs) {
    checkSeq(reader, seq);
    if (plan.data.length > 0) checkSetupRows(reader, plan, seq, index);
    for (const op of opsOf(seq)) {
      if (op.list === undefined || checked.has(op.list)) continue;
      checked.add(op.list);
      for (const items of lists.itemsOf(op.list)) checkRange(reader, lists, items, op);
    }
  }
}
