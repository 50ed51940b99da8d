// From the form's entries to a request, and from the copy of a run's request to entries.
import type { RunCopy, RunRequest, SourceAdditions } from '@charge/api';
import type { Report } from '@charge/report';
import { PlanError } from '@charge/sdk/browser';
import { listed } from '@charge/util';
import { emptyEntries, type Entries } from './draft.ts';
import { fieldFault, labelOf, type Fault } from './form-words.ts';

export type FormRequest = RunRequest & SourceAdditions;

const LONGEST_WAIT_S = 24 * 24 * 3600;

const PAIRS = {
  params: 'NAME=VALUE',
  select: 'NAME=VALUE',
  servers: 'a URL, such as ldap://ldap.example.com, or as NAME=URL',
};

/** A value is written as a JSON string only if a line could not hold it otherwise. Any other quote is part of it. */
const needsQuotes = (value: string): boolean => /^\s|\s$|[\r\n]/.test(value) || unquoted(value) !== value;

function unquoted(text: string): string {
  try {
    const value = text.startsWith('"') ? (JSON.parse(text) as string) : undefined;
    return value !== undefined && needsQuotes(value) ? value : text;
  } catch {
    return text;
  }
}

const linesFor = (values: Record<string, string> = {}): string =>
  Object.entries(values)
    .map(([name, value]) => `${name}=${needsQuotes(value) ? JSON.stringify(value) : value}`)
    .join('\n');

/** Reads the fields, and collects what is wrong with them. No fault quotes a line, which may be a password. */
class FieldReader {
  readonly faults: Fault[] = [];

  constructor(readonly entries: Entries) {}

  pairs(field: keyof typeof PAIRS): Record<string, string> {
    const pairs = new Map<string, { value: string; line: number }>();
    this.entries[field].split('\n').forEach((typed, at) => {
      const text = field === 'servers' ? typed.trim().replace(/^(?=[\w+]+:\/\/)/, 'default=') : typed.trim();
      const [, name, value] = /^([^=]+?)\s*=\s*(.*)$/s.exec(text) ?? [];
      const earlier = pairs.get(name)?.line;
      if (earlier) this.faults.push(fieldFault(field, `lines ${earlier} and ${at + 1} ${clash(field, name)}`));
      else if (name) pairs.set(name, { value: unquoted(value), line: at + 1 });
      else if (text) this.faults.push(fieldFault(field, `write line ${at + 1} as ${PAIRS[field]}`));
    });
    return Object.fromEntries([...pairs].map(([name, { value }]) => [name, value]));
  }

  number(
    field: 'agents' | 'seed' | 'scale' | 'wait',
    rule: string,
    isValid: (n: number) => boolean,
  ): number | undefined {
    const text = this.entries[field].trim();
    if (text === '') return undefined;
    if (!isValid(Number(text))) this.faults.push(fieldFault(field, `write ${rule}, or leave it empty`));
    return Number(text);
  }
}

function clash(field: keyof typeof PAIRS, name: string): string {
  if (field !== 'servers') return `both set "${name}": remove one`;
  return `both give the server "${name}". Write the hosts of one server on one line, or each server as NAME=URL`;
}

const wholeFrom = (least: number) => (value: number) => Number.isSafeInteger(value) && value >= least;

/** Throws a PlanError whose faults name the fields. */
export function requestOf(entries: Entries): FormRequest {
  const read = new FieldReader(entries);
  const waitS = read.number('wait', 'a number of seconds, up to 24 days', (s) => s >= 0 && s <= LONGEST_WAIT_S);
  const request: FormRequest = {
    source: {
      name: entries.fileName.trim() || emptyEntries().fileName,
      text: entries.text,
      files: entries.files.byPath,
      servers: read.pairs('servers'),
      params: read.pairs('params'),
      thresholds: entries.thresholds.split('\n').filter((line) => line.trim() !== ''),
      scale: read.number('scale', 'a number above 0, such as 0.5', (scale) => scale > 0 && scale < Infinity),
    },
    uploads: entries.files.byName,
    reuse: entries.origin?.reuse,
    settings: {
      name: entries.runName.trim() || undefined,
      seed: read.number('seed', 'a whole number from 0 up', wholeFrom(0)),
      strict: entries.strict,
      onAgentLoss: entries.onAgentLoss as NonNullable<RunRequest['settings']>['onAgentLoss'],
    },
    agents: read.number('agents', 'a whole number from 1 up', wholeFrom(1)),
    select: read.pairs('select'),
    waitMs: waitS && Math.round(waitS * 1000),
  };
  if (read.faults.length > 0) throw new PlanError(read.faults);
  return request;
}

function unknownOverrides({ id, plan: { servers = [], params = {} } }: Report): string {
  const urls = servers.flatMap((server) => server.urls);
  const values = Object.entries(params).map((param) => param.join('='));
  const used = [urls.length > 0 && `went to ${listed(urls, 8)}`, values.length > 0 && `had ${listed(values, 8)}`];
  const fields = (['servers', 'params', 'thresholds', 'seed'] as const).map(labelOf).join(', ');
  const lost = `The controller has no record of what run ${id} had under ${fields} and Strict, so they are empty.`;
  return used.some(Boolean) ? `${lost} That run ${used.filter(Boolean).join(', and ')}.` : lost;
}

export function entriesOf({ request, files, variables, lost }: RunCopy, report: Report): Entries {
  const { source, settings = {}, agents, select, waitMs } = request;
  const empty = emptyEntries();
  const notes = [
    lost.includes('overrides') && unknownOverrides(report),
    settings.trial && `Run ${report.id} was a trial of a capacity search. The form runs the plan at its own rates.`,
  ];
  return {
    ...empty,
    text: source.text,
    fileName: source.name,
    servers: linesFor(source.servers),
    params: linesFor(source.params),
    thresholds: (source.thresholds ?? []).join('\n'),
    scale: String(source.scale ?? ''),
    runName: settings.name ?? '',
    seed: String(settings.seed ?? ''),
    strict: settings.strict ?? false,
    onAgentLoss: settings.onAgentLoss ?? empty.onAgentLoss,
    agents: String(agents ?? ''),
    select: linesFor(select),
    wait: waitMs === undefined ? '' : String(waitMs / 1000),
    origin: {
      reuse: { run: report.id, files, secrets: true },
      variables,
      isPlanLost: lost.includes('text'),
      notes: notes.filter((note) => typeof note === 'string'),
    },
  };
}
