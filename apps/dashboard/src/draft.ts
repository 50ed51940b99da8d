// What has been typed into the form for a new run. It may hold passwords, so it is kept as the token is: in the
// session storage of this tab, which survives a reload and ends with the tab.
import type { RunRequest } from '@charge/api';
import type { Report } from '@charge/report';
import { filesByPath } from './uploads.ts';

const DRAFT_KEY = 'charge-draft';
const MASK = '***';

const EMPTY_FIELDS = {
  text: '',
  fileName: 'plan.xml',
  servers: '',
  params: '',
  thresholds: '',
  runName: '',
  agents: '',
  seed: '',
  select: '',
};

export type Fields = typeof EMPTY_FIELDS;

export interface Draft extends Fields {
  strict: boolean;
  /** In base64, by file name. */
  files: Record<string, string>;
  /** The run that was started from it, unless it has changed since. */
  startedAs?: string;
  /** The run from whose report it was copied. */
  copiedFrom?: string;
}

export const emptyDraft = (): Draft => ({ ...EMPTY_FIELDS, strict: false, files: {} });

let current: Draft | undefined;

export function loadDraft(): Draft {
  try {
    current ??= { ...emptyDraft(), ...(JSON.parse(sessionStorage.getItem(DRAFT_KEY) ?? '{}') as Partial<Draft>) };
  } catch {
    // A browser may forbid storage.
    current = emptyDraft();
  }
  return current;
}

/** A browser stores a few megabytes. Returns the part that did not fit, and so will not survive a reload. */
export function saveDraft(draft: Draft): 'files' | 'plan' | undefined {
  current = draft;
  const stores = (kept: Draft): boolean => {
    try {
      sessionStorage.setItem(DRAFT_KEY, JSON.stringify(kept));
      return true;
    } catch {
      return false;
    }
  };
  if (stores(draft)) return undefined;
  if (stores({ ...draft, files: {} })) return 'files';
  stores(emptyDraft());
  return 'plan';
}

/** As much of a run as its report keeps. */
export function draftOf({ id, name = '', plan }: Report): Draft {
  return {
    ...emptyDraft(),
    text: plan.text,
    fileName: plan.name,
    servers: (plan.servers ?? []).map((server) => `${server.name}=${server.urls.join(' ')}`).join('\n'),
    params: Object.entries(plan.params ?? {})
      .map((param) => param.join('='))
      .join('\n'),
    runName: name,
    copiedFrom: id,
  };
}

const linesOf = (text: string): string[] => text.split('\n').filter((line) => line.trim() !== '');
const numberIn = (text: string): number | undefined => (text === '' ? undefined : Number(text));

function namedValues(lines: string[], what: string): Record<string, string> {
  const pair = (line: string): [string, string] => {
    const at = line.indexOf('=');
    if (at < 1) throw new Error(`write ${what}`);
    return [line.slice(0, at).trim(), line.slice(at + 1)];
  };
  return Object.fromEntries(lines.map(pair));
}

export function sourceOf(draft: Draft): RunRequest['source'] {
  const params = namedValues(linesOf(draft.params), 'each of the parameters as NAME=VALUE');
  const urls = linesOf(draft.servers).map((line) => line.trim().replace(/^(?=[\w+]+:\/\/)/, 'default='));
  return {
    name: draft.fileName,
    text: draft.text,
    files: filesByPath(new Map(Object.entries(draft.files)), draft.text, Object.values(params)),
    params,
    servers: namedValues(urls, 'the server as a URL, such as ldap://ldap.example.com, or as NAME=URL'),
    thresholds: linesOf(draft.thresholds),
  };
}

export function requestOf(draft: Draft): RunRequest {
  const source = sourceOf(draft);
  // Binds with the mask for a password would lock real accounts.
  const outsideParams = draft.text.replace(/<!--[^]*?-->|<param\b[^>]*>/g, '');
  if (draft.copiedFrom && [outsideParams, draft.params].some((text) => text.includes(MASK))) {
    throw new Error(`the report hid the plan's secrets. Replace each ${MASK} in the plan and its parameters`);
  }
  return {
    source,
    settings: { seed: numberIn(draft.seed), name: draft.runName.trim() || undefined, strict: draft.strict },
    agents: numberIn(draft.agents),
    select: namedValues(linesOf(draft.select), 'each of the labels as NAME=VALUE'),
  };
}
