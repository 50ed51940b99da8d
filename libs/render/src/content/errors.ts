import { countsInOverall } from '@charge/plan';
import type { ErrorRow, Report } from '@charge/report';
import { OTHER_MESSAGES } from '@charge/shared/metrics';
import { formatCount, groupedBy, listed, sumOf } from '@charge/util';
import type { List } from './outline.ts';
import { countCell, numberField, tableOf, textField, type Table } from './table.ts';
import { rowNamer } from './verdict.ts';

const MESSAGES_SHOWN = 3;

const countOf = (errors: ErrorRow[]): number => sumOf(errors, ({ count }) => count);

function commonestFirst(errors: ErrorRow[], keyOf: (error: ErrorRow) => string): ErrorRow[][] {
  return [...groupedBy(errors, keyOf).values()].sort((a, b) => countOf(b) - countOf(a));
}

/** Such as those of connections, which would otherwise count a second time through the operation that needed one. */
function outsideTotal({ errors, operations }: Report): Set<ErrorRow> {
  const rows = operations.filter((row) => !countsInOverall(row));
  return new Set(errors.filter((error) => rows.some(({ seq, label }) => seq === error.seq && label === error.label)));
}

function noteOn(outside: Iterable<ErrorRow>): string | undefined {
  const labels = [...new Set([...outside].map(({ label }) => label))];
  return labels.length > 0 ? `Not counted as failed operations: ${listed(labels)}.` : undefined;
}

function namesOf(errors: ErrorRow[], report: Report): string {
  const nameOf = rowNamer(report);
  return listed(commonestFirst(errors, nameOf).map(([error]) => nameOf(error)));
}

const hintOf = (errors: ErrorRow[]): string => errors.find(({ hint }) => hint)?.hint ?? '';

/** Errors with one result, and their commonest messages. */
function itemOf(errors: ErrorRow[], report: Report): List['rows'][0] {
  const byMessage = commonestFirst(errors, ({ message }) => message);
  const shown = byMessage.filter(([{ message }]) => message !== OTHER_MESSAGES).slice(0, MESSAGES_SHOWN);
  const others = countOf(errors) - countOf(shown.flat());
  const [first] = shown[0] ?? errors;
  const messageOf = (same: ErrorRow[]): string =>
    byMessage.length > 1 ? `${formatCount(countOf(same))} × ${same[0].message || 'no message'}` : same[0].message;
  const facts: [string, string][] = [
    ...shown.map((same): [string, string] => ['message', messageOf(same)]),
    ['message', others > 0 ? `${formatCount(others)} × other messages` : ''],
    ['matched DN', first.matchedDn],
    ['example', first.example],
    ['hint', hintOf(errors)],
  ];
  return {
    lead: `${formatCount(countOf(errors))} × `,
    text: `${first.result} in ${namesOf(errors, report)}`,
    facts: facts.filter(([, text]) => text !== ''),
  };
}

/** An item for each result of each row. */
export function errorsList(report: Report): List {
  const nameOf = rowNamer(report);
  const kinds = commonestFirst(report.errors, (error) => `${error.result} ${nameOf(error)}`);
  const rows = kinds.map((errors) => itemOf(errors, report));
  return { title: 'Errors', rows, note: noteOn(outsideTotal(report)) };
}

/** The counts add up to the failed operations, unless the note says otherwise. */
function byResult(report: Report): { kinds: ErrorRow[][]; note?: string } {
  const outside = outsideTotal(report);
  const counted = report.errors.filter((error) => !outside.has(error));
  const results = new Set(counted.map(({ result }) => result));
  const others = [...outside].filter(({ result }) => !results.has(result));
  return { kinds: commonestFirst([...counted, ...others], ({ result }) => result), note: noteOn(others) };
}

/** An item for each result. */
export function errorsByResult(report: Report): List {
  const { kinds, note } = byResult(report);
  return { title: 'Errors', rows: kinds.map((errors) => itemOf(errors, report)), note };
}

/** A row for each result, with its commonest error. */
export function errorsByResultTable(report: Report): Table {
  const { kinds, note } = byResult(report);
  const table = tableOf<ErrorRow[]>('Errors by result', kinds, [
    numberField('count', (errors) => countCell(countOf(errors))),
    textField('result', ([{ result }]) => ({ text: result, tone: 'bad' })),
    textField('operations', (errors) => namesOf(errors, report)),
    textField('commonest message', (errors) => commonestFirst(errors, ({ message }) => message)[0][0].message),
    textField('hint', hintOf),
  ]);
  return { ...table, note };
}

export function errorsTable(report: Report): Table {
  const ifAny = (title: string, key: 'message' | 'matchedDn' | 'example' | 'hint') =>
    report.errors.some((error) => error[key]) && textField<ErrorRow>(title, (error) => error[key] ?? '');
  const table = tableOf<ErrorRow>('Errors', report.errors, [
    textField('operation', rowNamer(report)),
    numberField('count', (error) => countCell(error.count)),
    textField('result', (error) => ({ text: error.result, tone: 'bad' })),
    ifAny('message', 'message'),
    ifAny('matched DN', 'matchedDn'),
    ifAny('example', 'example'),
    ifAny('hint', 'hint'),
  ]);
  return { ...table, note: noteOn(outsideTotal(report)) };
}
