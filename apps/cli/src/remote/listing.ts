// What `charge runs`, `charge agents` and `charge schedules` print.
import {
  countCell,
  formatInstant,
  joinSections,
  msCell,
  numberField,
  paint,
  rateCell,
  safeJson,
  statusCell,
  tableOf,
  textField,
  textSection,
  textTable,
  type Table,
} from '@charge/render';
import { STANDARD_OUTPUT } from '@charge/sdk/commands';
import type { AgentSummary, RunSummary } from '@charge/sdk';
import { Option } from 'commander';
import { checkOutputFiles, writeOutput } from '../output/output-files.ts';
import { styleFor } from '../output/terminal.ts';

export interface Listing<T> {
  fetch(): Promise<T[]>;
  table(items: T[]): Table;
  /** A second table, under its title. */
  details?(items: T[]): Table;
  /** Said in place of an empty table. */
  none: string;
}

export function listJsonOption(): Option {
  return new Option('--json <file>', 'write the list as JSON; - is standard output, in place of the text');
}

export function runsTable(runs: RunSummary[]): Table {
  return tableOf<RunSummary>('Runs', runs, [
    // As a figure, so that it is never wrapped.
    numberField('id', ({ id }) => ({ text: id })),
    textField('status', ({ status, waitingFor, doubts }) =>
      status === 'queued' || status === 'running'
        ? `${status}${waitingFor ? `, waiting for ${waitingFor}` : ''}`
        : statusCell(status, doubts),
    ),
    runs.some(({ name }) => name) && textField('name', ({ name }) => name ?? ''),
    textField('plan', ({ plan }) => plan),
    textField('submitted', ({ submittedAt }) => formatInstant(submittedAt)),
    numberField('agents', ({ agents }) => countCell(agents.length || null), true),
    numberField('count', ({ totals, overall = totals }) => countCell(overall?.count ?? null)),
    numberField('failed', ({ totals }) => countCell(totals?.failed ?? null, totals?.failed ? 'bad' : undefined)),
    numberField('ok/s', ({ perSecond }) => rateCell(perSecond ?? null), true),
    numberField('p99', ({ p99Ms }) => msCell(p99Ms ?? null), true),
  ]);
}

export function connectedAgentsTable(agents: AgentSummary[]): Table {
  return tableOf<AgentSummary>('Agents', agents, [
    textField('agent', ({ name }) => name),
    textField('state', ({ state }) => ({ text: state, tone: state === 'away' ? 'warn' : undefined })),
    textField('run', ({ runId }) => runId ?? ''),
    numberField('workers', ({ workers }) => countCell(workers)),
    textField('version', ({ version }) => version),
    textField('labels', ({ labels }) =>
      Object.entries(labels)
        .map((label) => label.join('='))
        .join(' '),
    ),
  ]);
}

export async function printListing<T>(
  { fetch, table, details, none }: Listing<T>,
  json: string | undefined,
): Promise<void> {
  if (json !== undefined) checkOutputFiles([['json', json]], []);
  const items = await fetch();
  if (json !== undefined) await writeOutput(json, `${safeJson(items, 2)}\n`, 'json');
  if (json === STANDARD_OUTPUT) return;
  const style = styleFor(process.stdout);
  const listed = table(items);
  const listing = items.length > 0 ? [textTable(listed, style), paint(listed.note ?? '', 'muted', style)] : [none];
  await writeOutput(STANDARD_OUTPUT, joinSections([...listing, details ? textSection(details(items), style) : '']));
}
