// Writes the plan and the data files for what a survey found.
import { formatDuration } from '@charge/plan';
import { inertText } from '@charge/plan/parser';
import { formulaWarnings } from '@charge/util';
import { basename } from 'node:path';
import { element, type DirectoryAccess } from '../directory/access.ts';
import type { Lookup, Survey } from './survey.ts';

/** Applications look up a login name more often than anything else. */
export const WEIGHTS: Record<Lookup['label'], number> = { 'by-login': 3, 'by-dn': 3, 'by-mail': 1, groups: 1 };

const PLACES: Record<Lookup['label'], { table: string; file: string; column: string }> = {
  'by-login': { table: 'person', file: 'people', column: 'login' },
  'by-dn': { table: 'person', file: 'people', column: 'dn' },
  'by-mail': { table: 'recipient', file: 'mail', column: 'mail' },
  groups: { table: 'member', file: 'members', column: 'member' },
};

const LONGEST_LOOKUP = '500ms';

export interface LookupLoad {
  rate: number;
  /** The --max-rate of a capacity search, or Infinity. */
  maxRate: number;
  durationMs: number;
  threads: number;
  /** The percentile that the plan's own threshold judges. Absent: it has none. */
  percentile?: string;
}

export interface LookupPlan {
  text: string;
  /** CSV text, by the file's name beside the plan. */
  files: Record<string, string>;
  /** For whoever opens those files. */
  fileWarnings: string[];
}

interface Table {
  name: string;
  file: string;
  columns: Record<string, string[]>;
}

/** A lookup shares the first table if it has a value for each of those people. Otherwise it gets its own. */
function tableFor({ label, rows }: Lookup, tables: Table[], stem: string): Table {
  const { table: name, file, column } = PLACES[label];
  const dns = rows.map(({ dn }) => dn);
  const shares = tables.length > 0 && tables[0].columns.dn.join('\n') === dns.join('\n');
  if (!shares) tables.push({ name, file: `${stem}-${file}.csv`, columns: { dn: dns } });
  const table = tables[shares ? 0 : tables.length - 1];
  table.columns[column] = rows.map(({ value }) => value);
  return table;
}

function csvOf({ columns }: Table): string {
  const cell = (text: string): string => (/^[\w.@-]+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`);
  const rows = columns.dn.map((_, row) => Object.values(columns).map((values) => cell(values[row])));
  return [Object.keys(columns), ...rows].map((row) => `${row.join(',')}\n`).join('');
}

function searchOf({ label, attribute }: Lookup, table: Table, { people }: Survey): string {
  const value = `\${${table.name}.${PLACES[label].column}}`;
  return element('op', {
    type: 'search',
    label,
    weight: String(WEIGHTS[label]),
    ...(attribute ? { base: '${base}', filter: `(${attribute}=${value})` } : { base: value, scope: 'base' }),
    attributes: label === 'groups' ? 'cn' : [...new Set([people.login, 'cn', 'mail'])].join(','),
    entries: '1..',
    // Somebody may be in more groups than the server's size limit.
    expect: label === 'groups' && people.cutBy === 'server' ? 'success,sizeLimitExceeded' : undefined,
  });
}

export function lookupPlan(planFile: string, access: DirectoryAccess, found: Survey, load: LookupLoad): LookupPlan {
  const stem = basename(planFile)
    .replace(/(?<=.)\.[^.]*$/, '')
    .replace(/[^\p{L}\p{N}._-]/gu, '-');
  const tables: Table[] = [];
  const searches = found.lookups.map((lookup) => searchOf(lookup, tableFor(lookup, tables, stem), found));
  const { param, server, bind } = access.elements(planFile);
  const threshold = element('threshold', { metric: `iteration.${load.percentile}`, max: LONGEST_LOOKUP });
  const lines = [
    '<!-- A param can be set when the plan is run: charge run -D rate=200 -D duration=1m -->',
    element('param', { name: 'base', default: inertText(found.base) }),
    element('param', { name: 'rate', default: String(load.rate) }),
    element('param', { name: 'duration', default: formatDuration(load.durationMs) }),
    ...(param ? [param] : []),
    '',
    server,
    '',
    '<!-- Real names, sampled from the server. Each iteration draws one row at random. -->',
    ...tables.map(({ name, file }) => element('data', { name, file, delimiter: ',' })),
    '',
    `<!-- ${load.threads} connections share the rate. Each iteration is one search, which fails if it finds no entry. -->`,
    `<seq name="lookups" nb="${load.threads}" rate="\${rate}" duration="\${duration}">`,
    ...(bind ? ['  <setup>', `    ${bind}`, '  </setup>'] : []),
    '  <mix>',
    ...searches.map((search) => `    ${search}`),
    '  </mix>',
    '</seq>',
    ...(load.percentile ? ['', '<!-- The run exits with 1 if a search fails or this is missed. -->', threshold] : []),
  ];
  const body = lines.map((line) => (line === '' ? '\n' : `  ${line}\n`)).join('');
  return {
    text: `<?xml version="1.0" encoding="utf-8"?>\n<charge>\n${body}</charge>\n`,
    files: Object.fromEntries(tables.map((table) => [table.file, csvOf(table)])),
    fileWarnings: tables.flatMap(({ file, columns }) => formulaWarnings(file, Object.values(columns).flat())),
  };
}
