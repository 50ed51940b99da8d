// The one state of the form for a new run. It may hold passwords, so it is kept as the token is: in the session
// storage of this tab, which survives a reload and ends with the tab.
import type { Reuse } from '@charge/api';

const DRAFT_KEY = 'charge-form';
/** Files are stored apart, so that a keystroke does not write megabytes. */
const FILES_KEY = 'charge-form-files';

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
  scale: '',
  wait: '',
  onAgentLoss: 'continue',
};

export type Fields = typeof EMPTY_FIELDS;

/** In base64. */
export interface Files {
  /** Those that were picked beside a path that the plan names. */
  byPath: Record<string, string>;
  /** The others. The controller finds their paths. */
  byName: Record<string, string>;
}

/** The run that is being edited. */
export interface Origin {
  reuse: Reuse;
  variables: string[];
  isPlanLost?: boolean;
  /** How the form differs from that run. */
  notes: string[];
}

/** All that the request is made from. It is replaced and never changed, so a check knows what it was made for. */
export interface Entries extends Fields {
  strict: boolean;
  files: Files;
  origin?: Origin;
}

export interface Draft {
  entries: Entries;
  /** When a schedule of it is to run. */
  timing: { every: string; at: string; tz: string };
  /** What the user has entered since the form was filled or started. */
  changed: (keyof Entries)[];
  /** The run that was started from it, unless it has changed since. */
  startedAs?: string;
  /** Set from the first press of Start until the controller has answered. It is part of the idempotency key. */
  attempt?: string;
}

export const emptyEntries = (): Entries => ({ ...EMPTY_FIELDS, strict: false, files: { byPath: {}, byName: {} } });

export function newDraft(entries = emptyEntries()): Draft {
  return { entries, timing: { every: '', at: '', tz: Intl.DateTimeFormat().resolvedOptions().timeZone }, changed: [] };
}

/** Asks first if something that the user entered in these parts would be lost. */
export function mayReplace(what: string, parts?: (keyof Entries)[]): boolean {
  const [{ entries, changed }, empty] = [loadDraft(), emptyEntries()];
  const isWork = (part: keyof Entries): boolean =>
    (parts ?? changed).includes(part) && JSON.stringify(entries[part]) !== JSON.stringify(empty[part]);
  return !changed.some(isWork) || confirm(`Replace ${what} that you were writing?`);
}

let current: Draft | undefined;
const fits = { draft: true, files: true };

function read<Value>(key: string): Value | undefined {
  try {
    return (JSON.parse(sessionStorage.getItem(key) ?? 'null') as Value | null) ?? undefined;
  } catch {
    // A browser may forbid storage.
    return undefined;
  }
}

/** What does not fit is removed, so that a reload cannot bring back an older value. */
function write(key: string, value: unknown): boolean {
  try {
    sessionStorage.removeItem(key);
    sessionStorage.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

export function loadDraft(): Draft {
  if (current) return current;
  const [stored, empty] = [read<Draft>(DRAFT_KEY), newDraft()];
  const files = (stored && read<Files>(FILES_KEY)) ?? empty.entries.files;
  return (current = { ...empty, ...stored, entries: { ...empty.entries, ...stored?.entries, files } });
}

export function saveDraft(draft: Draft): void {
  const { files, ...entries } = draft.entries;
  if (files !== current?.entries.files) fits.files = write(FILES_KEY, files);
  fits.draft = write(DRAFT_KEY, { ...draft, entries });
  current = draft;
}

/** A browser stores a few megabytes. This is the part that did not fit, and so will not survive a reload. */
export const unsavedPart = (): 'plan' | 'files' | undefined =>
  !fits.draft ? 'plan' : fits.files ? undefined : 'files';
