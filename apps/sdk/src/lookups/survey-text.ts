// Tells the user what was found on their server, and what will be sent to it.
import { formatDuration } from '@charge/plan';
import { formatMs } from '@charge/render';
import { counted, formatRate, sumOf, terminalSafe } from '@charge/util';
import { WEIGHTS, type LookupLoad } from './lookup-plan.ts';
import type { Lookup, Survey } from './survey.ts';

export type Purpose = 'run' | 'capacity' | 'init';

/** A slower lookup gets a hint about indexes, since one by an indexed attribute takes far less. */
const SLOW_LOOKUP_MS = 50;

const peopleCount = (count: number): string => counted(count, 'person', 'people');

function foundLine({ people, groups, product }: Survey): string {
  const what = `${peopleCount(people.entries.length)} and ${groups.count === 0 ? 'no groups' : counted(groups.count, 'group')}`;
  const cut = { charge: ' There are more people.', server: " The server's limit ended the search for people." };
  return `Sampled ${what} under ${people.base}${product ? ` (${product})` : ''}.${people.cutBy ? cut[people.cutBy] : ''}`;
}

function copyLines({ people, base, findsCopies }: Survey): string[] {
  const twice = findsCopies ? ` A lookup under ${base} also finds the person's copy.` : '';
  return people.hasCopies ? [`The copies under cn=compat were skipped.${twice}`] : [];
}

function loadLine({ rate, maxRate, durationMs, threads }: LookupLoad, purpose: Purpose): string {
  const first = Math.min(rate, maxRate);
  const searches = `${formatRate(first)} ${first === 1 ? 'search' : 'searches'} a second`;
  if (purpose === 'capacity') {
    const end = maxRate < Infinity ? `to at most ${formatRate(maxRate)}` : 'until the server cannot keep up';
    return `Starting at ${searches}, and rising ${end}. Nothing is written.`;
  }
  const load = `${searches} for ${formatDuration(durationMs)}, on ${counted(threads, 'connection')}`;
  return purpose === 'run' ? `Sending ${load}. Nothing is written.` : `The plan sends ${load}. It writes nothing.`;
}

function lookupLines(lookups: Lookup[]): string[] {
  const whole = sumOf(lookups, ({ label }) => WEIGHTS[label]);
  const searches = lookups.map(({ attribute }) => (attribute ? `(${attribute}=…)` : 'a read by DN'));
  const width = Math.max(...searches.map(({ length }) => length));
  return lookups.map(({ label, rows }, at) => {
    const share = `${Math.round((100 * WEIGHTS[label]) / whole)}%`.padStart(4);
    return `  ${share}  ${label.padEnd(8)}  ${searches[at].padEnd(width)}  for ${peopleCount(rows.length)}`;
  });
}

export function surveyText(found: Survey, load: LookupLoad, purpose: Purpose): string {
  const slow = found.lookups
    .filter(({ costMs }) => costMs > SLOW_LOOKUP_MS)
    .map(({ attribute = 'DN', costMs }) => `A search by ${attribute} took ${formatMs(costMs)}. Is it indexed?`);
  const lines = [
    foundLine(found),
    ...copyLines(found),
    ...found.leftOut,
    ...slow,
    loadLine(load, purpose),
    ...lookupLines(found.lookups),
  ];
  return lines.map((line) => `${terminalSafe(line)}\n`).join('');
}
