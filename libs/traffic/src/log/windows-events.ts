// Windows exports an event as XML or as text, over many lines or as part of one. This makes one line of each event.
import type { Event1644 } from './event-1644.ts';
import { LONGEST_LINE } from './log-file.ts';

const SEARCH_EVENT = '1644';
const MESSAGE = 'Internal event: A client issued a search operation';

/** The fields of the event in the order of its `<Data>` elements, each with its label in the English message. */
const LABELS = {
  base: 'Starting node',
  filter: 'Filter',
  visited: 'Visited entries',
  returned: 'Returned entries',
  client: 'Client',
  scope: 'Search scope',
  attributes: 'Attribute selection',
  controls: 'Server controls',
  // Windows Server 2012 R2 added the rest.
  indexes: 'Used indexes',
  pages: 'Pages referenced',
  pagesRead: 'Pages read from disk',
  pagesPreread: 'Pages preread from disk',
  cleanPages: 'Clean pages modified',
  dirtyPages: 'Dirty pages modified',
  ms: 'Search time (ms)',
  unoptimized: 'Attributes Preventing Optimization',
  user: 'User',
};
const NAMES = new Map(Object.entries(LABELS).map(([name, label]) => [label.toLowerCase(), name]));

const XML_START = /^[-\s]*<(\?xml|Events?)[\s>]/;
const XML_EVENT = /(?=<Event[\s>])/;
const XML_DATA = /<Data(?:\s[^>]*?)?(?:\/>|>([^<]*)<\/Data>)/g;
const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** How wevtutil and Event Viewer's copy start an event. */
const HEADING = /^(Event\[\d+\]|\s*Log Name:)/;
/** Event Viewer saves a table, with tabs, commas or semicolons: the level, time, source, id, category and message. */
const ROW = /^"?\p{L}+"?([\t,;])[ "]*([^\t,;"]{0,20}\d:\d\d[^\t,;"]{0,20})"?\1[^\t,;]*\1[ "]*(\d+)"?\1/u;
const QUOTED = /^[^"]*(?:""[^"]*)*/;
/** PowerShell's Format-List indents the further lines of a property, and leaves an empty line between events. */
const PROPERTY = /^[A-Z]\w+ *: /;
const KNOWN_PROPERTY = /^(TimeCreated|TimeGenerated|Message) *: /;
const STARTS = [XML_START, HEADING, ROW, KNOWN_PROPERTY];
const LONGEST_PREAMBLE = 100;
const OF_OTHER_SERVERS = /^[^<]*conn(=|_id|Id|")|^<\d/;

function withoutEntities(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,5}|\d{1,6})|(amp|lt|gt|quot|apos));/gi, (whole, code, name) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? whole),
  );
}

function readXml(xml: string): Event1644 | undefined {
  const find = (pattern: RegExp): string | undefined => pattern.exec(xml)?.[1];
  const provider = find(/<Provider\s+Name=['"]([^'"]*)/) ?? 'NTDS';
  if (find(/<EventID[^>]*>\s*(\d+)/) !== SEARCH_EVENT || !/Active_?Directory|NTDS|ADAM/i.test(provider)) return;
  const values = [...xml.matchAll(XML_DATA)].map(([, text = '']) => withoutEntities(text).trim());
  return {
    time: find(/SystemTime=['"]([^'"]*)/),
    computer: find(/<Computer>([^<]*)/),
    loggedFor: find(/UserID=['"]([^'"]*)/),
    // Without its end, a missing user would look like that of an older version.
    ...(xml.includes('</EventData>') && Object.fromEntries(Object.keys(LABELS).map((name, at) => [name, values[at]]))),
  };
}

/** Each label has a line, and its value follows. A line break stays in a value where a space may have been lost. */
function fieldsIn(lines: string[], indent: number): Record<string, string> {
  const parts: Record<string, string[]> = {};
  let current: string[] = [];
  for (const line of lines) {
    const [, label = '', rest] = /^\s*([A-Z][A-Za-z ()]+):(.*)/.exec(line) ?? [];
    const name = NAMES.get(label.toLowerCase());
    if (name && !parts[name]) current = parts[name] = [rest];
    else if (label && rest.trim() === '') current = [];
    else current.push(line.slice(Math.min(indent, line.search(/\S|$/))));
  }
  // PowerShell breaks long lines. The message has a space after each value, which shows if such spaces were kept.
  const isExact = indent > 0 && parts.client?.some((line) => /\S $/.test(line));
  return Object.fromEntries(Object.entries(parts).map(([name, all]) => [name, all.join(isExact ? '' : '\n').trim()]));
}

function readText(lines: string[]): Event1644 | undefined {
  const row = ROW.exec(lines[0]);
  const start = lines.findIndex((line) => line.includes(MESSAGE));
  const indent = start >= 0 && PROPERTY.test(lines[start]) ? lines[start].indexOf(MESSAGE) : 0;
  let message = start < 0 ? [] : lines.splice(start + 1);
  const end = indent > 0 ? message.findIndex((line) => line.slice(0, indent).trim() !== '') : -1;
  const head = [...lines, ...(end < 0 ? [] : message.splice(end))].join('\n');
  const find = (names: string): string | undefined =>
    new RegExp(`^ *(?:${names})[ \\t]*:[ \\t]*(\\S.*)`, 'm').exec(head)?.[1].trim();
  if (start < 0 && (row?.[3] ?? find('Event ID|Id')) !== SEARCH_EVENT) return undefined;
  if (row) message = QUOTED.exec(message.join('\n'))![0].replaceAll('""', '"').split('\n');
  return {
    time: row?.[2] ?? find('Date|TimeCreated|TimeGenerated'),
    computer: find('Computer|MachineName'),
    loggedFor: find('User ?Name') ?? find('User|UserId'),
    isUntranslated: start < 0,
    ...fieldsIn(message, indent),
  };
}

/** Gives the lines of any other log as they are. Event 1644 becomes a line of JSON, and any other event an empty one. */
export class WindowsEvents {
  readonly #onLine: (line: string) => void;
  /** Undefined until a line has shown what the file is. */
  #hasEvents: boolean | undefined;
  /** Of the event so far, or those before the first. */
  #lines: string[] = [];
  #characters = 0;
  #isXml = false;
  #hasMessage = false;
  #isList = false;

  constructor(onLine: (line: string) => void) {
    this.#onLine = onLine;
  }

  add(given: string): void {
    if (this.#hasEvents === false) return this.#onLine(given);
    // Text that is copied from a page has no-break spaces. In a DN or a filter they may be meant.
    const line = given.includes('=') ? given : given.replaceAll('\u00a0', ' ');
    if (!this.#hasEvents) {
      const isOther = OF_OTHER_SERVERS.test(line) || this.#lines.length >= LONGEST_PREAMBLE;
      if (isOther || !(STARTS.some((start) => start.test(line)) || line.includes(MESSAGE))) {
        this.#lines.push(given);
        return isOther ? this.finish() : undefined;
      }
      this.#forget();
      this.#hasEvents = true;
    }
    if (!this.#isXml && !XML_START.test(line)) return this.#addText(line);
    for (const part of line.split(XML_EVENT)) {
      if (part.search(XML_EVENT) === 0) {
        this.finish();
        this.#isXml = true;
      }
      if (this.#isXml) this.#keep(part);
      if (part.includes('</Event>')) this.finish();
    }
  }

  /** Ends the current event, or the wait for a first one. */
  finish(): void {
    const [lines, isXml] = [this.#lines, this.#isXml];
    this.#forget();
    if (!(this.#hasEvents ??= false)) return lines.forEach((line) => this.#onLine(line));
    if (!isXml && !lines.some((line) => /:\s*\S/.test(line))) return;
    const event1644 = isXml ? readXml(lines.join('\n')) : readText(lines);
    this.#onLine(event1644 ? JSON.stringify({ event1644 }) : '');
  }

  #addText(line: string): void {
    // Event Viewer's copy has each event a second time, as XML, which is more exact.
    if (/^\S+[ -]XML: *$/i.test(line)) return this.#forget();
    const isMessage = line.includes(MESSAGE);
    const isListed = this.#lines.at(-1) === '' && PROPERTY.test(line) && this.#isList;
    if (HEADING.test(line) || ROW.test(line) || isListed || (isMessage && this.#hasMessage)) this.finish();
    this.#hasMessage ||= isMessage;
    this.#isList ||= KNOWN_PROPERTY.test(line);
    if (line !== '' || this.#lines.length > 0) this.#keep(line);
  }

  #keep(line: string): void {
    if ((this.#characters += line.length + 1) <= 2 * LONGEST_LINE) this.#lines.push(line);
  }

  #forget(): void {
    [this.#lines, this.#characters] = [[], 0];
    this.#isXml = this.#hasMessage = this.#isList = false;
  }
}
