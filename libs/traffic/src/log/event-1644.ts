// Active Directory's event 1644: one search with its cost, written when the search has ended.
import { RESULT } from '@charge/ldap/syntax';
import { addressIn } from './address.ts';
import { readEventFilter, type EventFilter } from './event-1644-filter.ts';
import { leftOut, searchRequest, SERVERS_OWN, UNREADABLE, type LogRecord, type Request } from './events.ts';
import { textOf, wholeOf, type Fields } from './json-fields.ts';
import type { IndexNote } from './outcome.ts';
import type { Control } from './recording-format.ts';

/** The fields of the message, and some of the event's head. `loggedFor` is the user in the head. */
export type Event1644 = Fields & { time?: string; computer?: string; loggedFor?: string; isUntranslated?: boolean };

const REASONS = {
  filter: 'searches whose filter event 1644 does not show exactly',
  scoped: 'attribute scoped queries, whose control event 1644 does not show exactly',
  language: 'events whose message is missing or not in English (export them as XML)',
};

const ANONYMOUS = /^S-1-5-7$|\\ANONYMOUS[ -]/i;
const SYSTEM = /^S-1-5-(18|19|20)$|^NT[ -]AUT[^\\]*\\/i;
const NO_USER = /^(N\/A|UNAVAILABLE)?$|\n|"$/i;
/** These walk the whole database, a branch, or an entry's children. The others are an attribute's, such as `idx_sn`. */
const TREE_INDEX = /(^|;)\s*(DNT|Ancestors|PDNT)_index:/i;

const SD_FLAGS_OID = '1.2.840.113556.1.4.801';
const CONTROLS_WITHOUT_VALUE = new Map([
  ['return_deleted', '1.2.840.113556.1.4.417'],
  ['return_recycled', '1.2.840.113556.1.4.2064'],
]);

/** The event has words of its own for controls. One that cannot be made again keeps its word in place of an OID. */
function controlOf(word: string): Control {
  const flags = /^SDflags:0x([\da-f])$/i.exec(word)?.[1];
  // A sequence of one integer (MS-ADTS, section 3.1.1.3.4.1.11).
  if (flags) return { oid: SD_FLAGS_OID, value: Buffer.from(`300302010${flags}`, 'hex').toString('base64') };
  const oid = CONTROLS_WITHOUT_VALUE.get(word.toLowerCase());
  return oid ? { oid } : { oid: word, hidden: true };
}

const wordsOf = (text: unknown, separator: RegExp): string[] => (textOf(text) ?? '').split(separator).filter(Boolean);

/** From `[all]`, `[all_with_list]cn,sn` or `cn,sn`. A search for all says so, so an empty list asks for none. */
function attributesOf(selection: string): string[] {
  const names = wordsOf(selection.replace(/\[\w+\]|\s/g, ''), /,/);
  if (names.length === 0) return selection.includes('[all') ? [] : ['1.1'];
  return selection.includes('[all') ? ['*', ...names] : names;
}

function requestOf(event: Event1644, user: string, read: EventFilter | undefined): Request {
  if (event.isUntranslated) return leftOut(REASONS.language, 'search');
  const [client, dn, scope, selection] = [event.client, event.base, event.scope, event.attributes].map(textOf);
  // Only a later field shows that the list of attributes is whole.
  const isCut = (event.controls ?? event.visited ?? event.user) === undefined || selection === undefined;
  if (isCut || !client || !scope || dn === undefined || dn.includes('\n')) return leftOut(UNREADABLE, 'search');
  if (addressIn(client) === undefined || (SYSTEM.test(user) && !ANONYMOUS.test(user)))
    return leftOut(SERVERS_OWN, 'search');
  if (!read) return leftOut(REASONS.filter, 'search');
  const controls = wordsOf(event.controls, /\s*;\s*/);
  if (controls.some((word) => /^asq/i.test(word))) return leftOut(REASONS.scoped, 'search');
  return searchRequest({
    type: 'search',
    dn: dn === '[]' ? '' : dn,
    scope,
    deref: 0,
    filter: read.filter,
    attributes: attributesOf(selection),
    typesOnly: selection.includes('[types_only]'),
    controls: controls.map(controlOf),
    usualWatch: 'psearch',
  });
}

function indexNotesOf(event: Event1644, { comparisons }: EventFilter): IndexNote[] | undefined {
  const named = wordsOf(event.unoptimized, /[\s,;]+/).map((name) => name.toLowerCase());
  const notes = new Map<string, IndexNote>();
  if (TREE_INDEX.test(textOf(event.indexes) ?? '')) notes.set('', { kind: 'unindexed' });
  for (const { attribute, comparison } of comparisons) {
    if (named.includes(attribute.toLowerCase()))
      notes.set(`${attribute} ${comparison}`, { kind: 'missingIndex', attribute, comparison });
  }
  return notes.size > 0 ? [...notes.values()] : undefined;
}

export function readEvent1644(event: Event1644): LogRecord {
  const [client, time = ''] = [event.client, event.time].map(textOf);
  const user = [event.user, event.loggedFor].map((name) => textOf(name) ?? '').find((name) => !NO_USER.test(name));
  const read = readEventFilter(textOf(event.filter) ?? '');
  const request = requestOf(event, user ?? '', read);
  const elapsedMs = wholeOf(event.ms);
  const outcome = {
    result: RESULT.success,
    isResultAssumed: true,
    entries: wholeOf(event.returned),
    examined: wholeOf(event.visited),
    elapsedMs,
    resolutionMs: elapsedMs === undefined ? undefined : 1,
  };
  // A search of one entry uses no index.
  const indexNotes = request.type === 'search' && request.scope !== 'base' ? indexNotesOf(event, read!) : undefined;
  const seconds = (elapsedMs ?? 0) / 1000;
  return {
    connection: `${textOf(event.computer) ?? ''} ${client}`,
    op: -1,
    // .NET may write a narrow space before AM or PM.
    prefix: `${time.replace(/\s/g, ' ')} `,
    server: 'active-directory',
    happenings: [
      {
        kind: 'request',
        request,
        client,
        // A time in whole seconds stays one.
        secondsAgo: /:\d\d[.,]\d/.test(time) ? seconds : Math.floor(seconds),
        whole: { outcome, indexNotes, sender: user && (ANONYMOUS.test(user) ? '' : user) },
      },
    ],
  };
}
