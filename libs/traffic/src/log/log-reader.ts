// From the lines of a log, in any of its formats and wrappers, to events.
import { read389Json } from './ds389-json.ts';
import { readEvent1644 } from './event-1644.ts';
import type { LogEvent, LogRecord, ServerKind } from './events.ts';
import { fieldsOf, type Fields } from './json-fields.ts';
import { wrappedLine, wrapperPrefix } from './json-wrapper.ts';
import { LinePrefix } from './line-prefix.ts';
import { sourceIn } from './line-source.ts';
import { LONGEST_LINE } from './log-file.ts';
import { readMissingIndex } from './missing-index.ts';
import type { Outcome } from './outcome.ts';
import { OPENDJ_VERB, readOpenDjJson, readOpenDjLine } from './opendj.ts';
import { isRecordedLine, readRecordedLine } from './recording.ts';
import { readStatsLine } from './stats-line.ts';

const LONGEST_PREFIX = 400;
const MOST_WRAPPERS = 3;
/** Docker and the kubelet split a line into pieces of this size. */
const PIECE_LENGTH = 16_000;
const KUBELET = /^\d{4}-\S+ std(?:out|err) ([PF]) /;
// slapd cuts a debug line at 4 kB, line end included, so the next one follows on the same line.
const GLUED = /[\da-f]{8}\.[\da-f]{5,8} 0x[\da-f]+ conn=\d/g;
const DEBUG_LINE_LENGTH = 4000;
/** No request takes less than a microsecond, so a time below this is not in nanoseconds. */
const FEWEST_NANOSECONDS = 1000;
const SPACE = 0x20;
const MOST_SOURCES = 1000;
const NO_EVENTS: LogEvent[] = [];

export class LogReader {
  /** The kinds of server that wrote the lines so far. */
  readonly servers: ServerKind[] = [];
  /** Of the last line that gave an event. */
  readonly prefix: LinePrefix;
  /** The sources in this file whose bare times have proved to be milliseconds. */
  readonly #inMilliseconds = new Set<string>();
  /** The start of a line that a container's log has split. */
  #piece = '';
  /** The lines so far of a JSON object that is spread over several. */
  #object: string | undefined;

  /** `now` supplies the year that syslog leaves out. */
  constructor(now = new Date()) {
    this.prefix = new LinePrefix(now);
  }

  nextFile(): void {
    this.#inMilliseconds.clear();
  }

  /** Usually one event; none if the line is not about a connection or an index. */
  read(line: string): LogEvent[] {
    if (line === '{') this.#object = '';
    if (this.#object === undefined) return this.#unwrap('', line, 0);
    const isInside = /^[\s{}]/.test(line) && this.#object.length < LONGEST_LINE;
    const object = this.#object + line;
    this.#object = isInside && line !== '}' ? object : undefined;
    return this.#object === undefined ? this.#unwrap('', isInside ? object : line, 0) : NO_EVENTS;
  }

  /** `outer` is the prefix of the wrappers that have been taken off. */
  #unwrap(outer: string, whole: string, depth: number): LogEvent[] {
    const kubelet = whole[4] === '-' && depth < MOST_WRAPPERS ? KUBELET.exec(whole) : null;
    if (kubelet) {
      const time = whole.slice(0, whole.indexOf(' ') + 1);
      return this.#join(outer + time, whole.slice(kubelet[0].length), kubelet[1] === 'P', depth);
    }
    const line = whole !== '' && whole.charCodeAt(whole.length - 1) > SPACE ? whole : whole.trimEnd();
    const at = line.indexOf('conn=');
    const brace = line !== '' && line[line.length - 1] === '}' ? line.search(/\{\s*"/) : -1;
    if (brace >= 0 && (at < 0 || brace < at))
      return this.#readJson(outer + line.slice(0, brace), line.slice(brace), depth);
    if (line.length < DEBUG_LINE_LENGTH) return this.#readText(outer, line, at);
    const glued = [...line.matchAll(GLUED)].map(({ index }) => index).filter((index) => index >= DEBUG_LINE_LENGTH);
    // The lines that follow have the source of the first.
    const source = `${sourceIn(outer + line.slice(0, Math.max(0, Math.min(at, LONGEST_PREFIX))))} `.trimStart();
    return [0, ...glued].flatMap((start, index) => {
      const part = line.slice(start, glued[index]).trimEnd();
      return this.#readText(start === 0 ? outer : source, part, part.indexOf('conn='));
    });
  }

  #join(outer: string, text: string, isPiece: boolean, depth: number): LogEvent[] {
    const line = (this.#piece + text).slice(0, LONGEST_LINE);
    this.#piece = isPiece ? line : '';
    return isPiece ? NO_EVENTS : this.#unwrap(outer, line, depth + 1);
  }

  #readJson(outer: string, text: string, depth: number): LogEvent[] {
    let object: Fields;
    try {
      object = fieldsOf(JSON.parse(text));
    } catch {
      return NO_EVENTS;
    }
    if (isRecordedLine(object)) return this.#eventsOf(outer, readRecordedLine(object));
    if ('event1644' in object) return this.#eventsOf(outer, readEvent1644(fieldsOf(object.event1644)));
    if ('conn_id' in object) return this.#eventsOf(outer, read389Json(object));
    if ('request' in object) return this.#eventsOf(outer, readOpenDjJson(object));
    const inner = wrappedLine(object);
    if (inner === undefined || depth >= MOST_WRAPPERS) return NO_EVENTS;
    const isPiece = 'stream' in object && !inner.endsWith('\n') && Buffer.byteLength(inner) >= PIECE_LENGTH;
    return this.#join(outer + wrapperPrefix(object), inner, isPiece, depth);
  }

  #readText(outer: string, line: string, at: number): LogEvent[] {
    if (at < 0) return this.#eventsOf(outer, readMissingIndex(line));
    if (at > LONGEST_PREFIX || (line[at - 1] !== ' ' && /\w/.test(line.charAt(at - 1)))) return NO_EVENTS;
    const prefix = line.slice(0, at);
    const verb = line[at - 2] !== ']' && line[at - 2] !== ':' && prefix.includes(']') ? OPENDJ_VERB.exec(prefix) : null;
    return this.#eventsOf(outer, verb ? readOpenDjLine(line, at, verb) : readStatsLine(line, prefix));
  }

  #eventsOf(outer: string, record: LogRecord | undefined): LogEvent[] {
    if (record === undefined) return NO_EVENTS;
    if (record.server && !this.servers.includes(record.server)) this.servers.push(record.server);
    const { prefix } = this;
    const text = outer + record.prefix;
    prefix.set(text.length > LONGEST_PREFIX ? text.slice(-LONGEST_PREFIX) : text, record.time);
    const connection = prefix.source === '' ? record.connection : `${prefix.source} ${record.connection}`;
    const events = record.happenings as LogEvent[];
    for (const event of events) {
      const { kind } = event;
      event.connection = connection;
      event.op = record.op;
      if (kind === 'request') event.time = prefix.time;
      else if (kind === 'result' && event.bareTime !== undefined) this.#addBareTime(event.outcome, event.bareTime);
    }
    return events;
  }

  /** OpenDJ's text has milliseconds or nanoseconds, by its setting `etime-resolution`, and does not say which. */
  #addBareTime(outcome: Outcome, time: number): void {
    if (time < FEWEST_NANOSECONDS && this.#inMilliseconds.size < MOST_SOURCES)
      this.#inMilliseconds.add(this.prefix.source);
    if (this.#inMilliseconds.has(this.prefix.source)) Object.assign(outcome, { elapsedMs: time, resolutionMs: 1 });
  }
}
