// The names of the form's fields. The controller's messages name flags and JSON fields, and are translated here.
import type { CheckResult } from '@charge/api';
import { PlanError } from '@charge/sdk/browser';

export type Fault = CheckResult['faults'][number];

/** Each field's label, its place in a request, and what the plan's parser calls it. */
const FIELDS = {
  text: ['Plan', 'source.text'],
  fileName: ['File name', 'source.name'],
  files: ['Data files', 'uploads', 'uploads'],
  servers: ['Server', 'source.servers', '--server'],
  params: ['Parameters', 'source.params', '-D'],
  thresholds: ['Thresholds', 'source.thresholds', '--threshold'],
  scale: ['Scale', 'source.scale'],
  runName: ['Run name', 'settings.name'],
  seed: ['Seed', 'settings.seed'],
  onAgentLoss: ['If an agent is lost', 'settings.onAgentLoss'],
  agents: ['Agents', 'agents'],
  select: ['Agent labels', 'select'],
  wait: ['Wait', 'waitMs'],
  every: ['Every', 'every'],
  at: ['Or once, at', 'at'],
  tz: ['Time zone', 'tz'],
} satisfies Record<string, [string, string, string?]>;

export type FieldName = keyof typeof FIELDS;

export const labelOf = (field: FieldName): string => FIELDS[field][0];

const PHRASES: [RegExp, string][] = [
  [/pass -D (\S+=…)(, set the variable [^\s,]+)?/, `write $1 under ${labelOf('params')}`],
  [/the value that was given for (the param "[^"]*")/, `under ${labelOf('params')}, $1`],
  [/its --server URL/, `its URL under ${labelOf('servers')}`],
  [/× --scale/, `× ${labelOf('scale')}`],
  [/--(from|until|as|writes)\b/g, '$1="…"'],
  [/was not sent with the plan/, `is missing: pick it under ${labelOf('files')}`],
  [/give each path its own file/, 'press Pick beside each path'],
  [/the accounts file \(--accounts\)/, 'a file that accounts="…" names'],
  [/Set CHARGE_USER_PASSWORD for/, 'Give <replay> password="…" for'],
  [/remove it with `charge schedules --remove [^`]*`/, 'remove that schedule'],
  [/give either a time or a cron expression/, `fill in either "${labelOf('every')}" or "${labelOf('at')}"`],
];

export const inFormWords = (message: string): string =>
  PHRASES.reduce((text, [phrase, words]) => text.replace(phrase, words), message);

const unplaced = (file: string, message: string): Fault => ({ file, line: 0, column: 0, text: '', message });

export const fieldFault = (field: FieldName, message: string): Fault => unplaced(labelOf(field), message);

export function faultInFormWords(fault: Fault): Fault {
  const [origin, ...more] = fault.file.split(' ');
  const [label] = (fault.line === 0 && Object.values(FIELDS).find(([, , flag]) => flag === origin)) || [origin];
  return { ...fault, file: [label, ...more].join(' '), message: inFormWords(fault.message) };
}

/** A refusal other than for the plan's faults, such as "body.settings.name: …; body.agents: …". */
function refusedFields(message: string): Fault[] {
  return message.split(/; (?=body\.)/).map((part) => {
    const [, path = '', cause = part] = /^body\.(.*?): (.*)$/s.exec(part) ?? [];
    const [label = ''] = Object.values(FIELDS).find(([, place]) => `${path}.`.startsWith(`${place}.`)) ?? [];
    return unplaced(label, inFormWords(label ? cause : part));
  });
}

export function faultsOf(error: Error): Fault[] {
  return error instanceof PlanError ? error.faults.map(faultInFormWords) : refusedFields(error.message);
}
