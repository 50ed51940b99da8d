// Builds the plans of the tests, and reads their reports.
import { op } from '../../libs/plan/src/parser/fixtures.ts';
import type { OperationRow, Report } from '@charge/report';
import { ADMIN, PASSWORD, PEOPLE, personDn } from './people.ts';

export { items, op } from '../../libs/plan/src/parser/fixtures.ts';

export const plan = (...elements: string[]): string => `<charge>\n${elements.join('\n')}\n</charge>`;

export const seq = (attributes: string, ...steps: string[]): string =>
  `<seq ${attributes}>\n${steps.join('\n')}\n</seq>`;

export const server = (port: number, attributes = ''): string =>
  `<server host="127.0.0.1" port="${port}" ldapversion="3" ${attributes}/>`;

export const bindAs = (user: number, attributes = ''): string => op('bind', [personDn(user), PASSWORD], attributes);

export const BIND_AS_ADMIN = op('bind', [ADMIN.dn, ADMIN.password]);

export const searchPeople = (filter: string, attributes = ''): string =>
  op('search', [PEOPLE, 'one', filter, 'cn'], attributes);

export const delay = (milliseconds: number): string => op('delay', [String(milliseconds * 1e6)]);

/** A short run falls short of its rate if a busy machine stalls it. This threshold allows that. */
export const ANY_RATE = 'rate>=0';
export const AT_ANY_RATE = ['--threshold', ANY_RATE];

export function row(report: Report, label: string, seqName?: string): OperationRow {
  const rows = report.operations.filter((found) => found.label === label && found.seq === (seqName ?? found.seq));
  if (rows.length !== 1) throw new Error(`${rows.length} rows have the label ${label}. ${report.reason}`);
  return rows[0];
}

/** Each label's results, for the rows of one seq or of all. */
export function results(report: Report, seqName?: string): Record<string, OperationRow['results']> {
  const rows = report.operations.filter(({ seq: name, count }) => count > 0 && name === (seqName ?? name));
  return Object.fromEntries(rows.filter(({ type }) => type !== 'connect').map((found) => [found.label, found.results]));
}
