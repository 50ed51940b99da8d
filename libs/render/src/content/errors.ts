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

/** Errors with one result, and their commonest messages. */
function itemOf(errors: ErrorRow[], report: Report, mostMessages: number): List['rows'][0] {
  const nameOf = rowNamer(report);
  const byMessage = commonestFirst(errors, ({ message }) => message);
  const shown = byMessage.filter(([{ message }]) => message !== OTHER_MESSAGES).slice(0, mostMessages);
  const others = countOf(errors) - countOf(shown.flat());
  const [first] = shown[0] ?? errors;
  const messageOf = (same: ErrorRow[]): string =>
    byMessage.length > 1 ? `${formatCount(countOf(same))} × ${same[0].message || 'no message'}` : same[0].message;
  const facts: [string, string][] = [
    ...shown.map((same): [string, string] => ['message', messageOf(same)]),
    ['message', others > 0 ? `${formatCount(others)} × other messages` : ''],
    ['matched DN', first.matchedDn],
    ['example', first.example],
    ['hint', errors.find(({ hint }) => hint)?.hint ?? ''],
  ];
  const names = commonestFirst(errors, nameOf).map(([error]) => nameOf(error));
  return {
    lead: `${formatCount(countOf(errors))} × `,
    text: `${first.result} in ${listed(names)}`,
    facts: facts.filter(([, text]) => text !== ''),
  };
}

/** An item for each result of each row. */
export function errorsList(report: Report): List {
  const nameOf = rowNamer(report);
  const kinds = commonestFirst(report.errors, (error) => `${error.result} ${nameOf(error)}`);
  const rows = kinds.map((errors) => itemOf(errors, report, MESSAGES_SHOWN));
  return { title: 'Errors', rows, note: noteOn(outsideTotal(report)) };
}

/** An item for each result. The counts add up to the failed operations, unless the note says otherwise. */
export function errorsByResult(report: Report): List {
  const outside = outsideTotal(report);
  const counted = report.errors.filter((error) => !outside.has(error));
  const results = new Set(counted.map(({ result }) => result));
  const others = [...outside].filter(({ result }) => !results.has(result));
  const kinds = commonestFirst([...counted, ...others], ({ result }) => result);
  return { title: 'Errors', rows: kinds.map((errors) => itemOf(errors, report, 1)), note: noteOn(others) };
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
