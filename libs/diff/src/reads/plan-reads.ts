// The reads of a plan, with the values that a run with the seed 1 would draw.
import { plannedReads, type PlannedRead, type PlannedStep } from '@charge/drivers/planned-reads';
import { accountKey, type Plan } from '@charge/plan';
import { isWatchControl, LEFT_OUT } from '@charge/traffic';
import { counted, formatCount } from '@charge/util';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Read } from '../model/read.ts';
import { NOT_READS, type ReadSet } from './read-set.ts';
import type { SourceReading } from './source-reads.ts';

/** Of a seq that only its duration ends. Any seq is left after this many in a row without a new read. */
const ITERATIONS = 100_000;
const STEPS_PER_TURN = 5000;

const REASONS: Record<Exclude<PlannedStep, PlannedRead>, string> = {
  ...{ write: NOT_READS.writes, bind: NOT_READS.binds, watch: NOT_READS.watches, other: NOT_READS.others },
  password: LEFT_OUT.passwordCompares,
  unknown: 'reads whose values or account come from an earlier answer (a recording of the run has them)',
  invalid: 'operations whose values make no valid request',
};

function add(reads: ReadSet, planned: PlannedRead): void {
  const { request, controls, shouldFind, secrets } = planned;
  const { password = '', ...login } = planned.login;
  const sender = reads.sender(login, { byAccount: { [accountKey(login.user ?? login.dn)]: password } });
  if (controls.length + secrets.length > 0) {
    const read = Read.of(sender, request, controls);
    if (read.controls().controls.some(({ oid }) => isWatchControl(oid))) return reads.leaveOut(NOT_READS.watches);
    // Only a value that is compared with a password would be hidden in an example.
    if (secrets.length > 0 && !read.hidesAll(secrets)) return reads.leaveOut('reads with a secret in a DN or a value');
  }
  reads.add(sender, request, controls, shouldFind);
}

export async function addPlanReads(reads: ReadSet, plan: Plan, onProgress: SourceReading['onProgress']): Promise<void> {
  let steps = 0;
  for (const { name, isEndless, iterations } of plannedReads(plan)) {
    let [drawn, lastWithNews] = [0, 0];
    for (const iteration of iterations) {
      if (drawn++ - (isEndless ? 0 : lastWithNews) >= ITERATIONS) {
        const note = `Only the first ${formatCount(drawn - 1)} iterations of the seq "${name}" were drawn.`;
        // Otherwise it has long been repeating itself.
        if (isEndless && lastWithNews > drawn / 2) reads.notes.push(`${note} Its attribute "it" sets their number.`);
        break;
      }
      const before = reads.size;
      for (const step of iteration) {
        if (typeof step === 'string') reads.leaveOut(REASONS[step]);
        else add(reads, step);
        if (++steps % STEPS_PER_TURN > 0) continue;
        onProgress({ text: `${counted(reads.size, 'distinct read')} drawn` });
        await nextTurn();
      }
      if (reads.size > before) lastWithNews = drawn;
    }
  }
}
