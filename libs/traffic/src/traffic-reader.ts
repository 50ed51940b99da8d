import { formatDuration } from '@charge/plan';
import { formatCount, terminalSafe, UsageError } from '@charge/util';
import { Connections } from './connections.ts';
import type { ServerKind } from './log/events.ts';
import { LineOrder } from './log/line-order.ts';
import { detached, nameOf, readLines, type Source } from './log/log-file.ts';
import { LogReader } from './log/log-reader.ts';
import { isCoarse, zoneIn } from './log/log-time.ts';
import { WindowsEvents } from './log/windows-events.ts';
import { boundsOf, isReversed, timeText, type Period } from './period.ts';
import { Sessions } from './sessions.ts';
import { accountNamed } from './shapes/accounts.ts';
import type { Connection, Exchange, TrafficListener } from './model/stream.ts';

/** A file that starts this long before the end of the last one is of another server. */
const LONGEST_OVERLAP_SECONDS = 2;
/** The threads of a server log a little out of order, but not by this much. */
const LONGEST_DISORDER_SECONDS = 60;
/** A request is waited for during one to two times this many lines. */
const LINES_PER_SWEEP = 2000;
const MOST_SOURCES = 1000;

export interface SourceOptions extends Period {
  /** The DN of the account of connections whose bind the source lacks. Empty or `anonymous` for none. */
  as?: string;
}

export interface ReadProgress {
  onBytes?(count: number): void;
  /** Gets the sentence that tells people of a log whose gzip data is cut short. */
  onCutShort?(note: string): void;
}

/** What reading the lines has shown, apart from the requests. */
export interface LogFacts {
  /** An event of Windows counts as one. */
  lines: number;
  /** The kinds of server that wrote them. A recording does not tell. */
  servers: ServerKind[];
  /** Those that are about a connection. */
  usedLines: number;
  /** The first line of a request whose time could not be read. It may hold a secret. */
  untimedLine?: string;
  /** The first place where the times of one server go back. */
  stepBack?: { line: number; seconds: number };
  /** The logs that had their newest line first. */
  newestFirst: string[];
  /** The connections of a recording whose later requests it lacks, as when they were sealed. */
  opaqueConnections: number;
  /** The times of the first request and of the latest, whatever the period. */
  firstTime?: number;
  lastTime?: number;
  /** Of all files. */
  earliestTime?: number;
  /** In which the source shows its times, in seconds east of UTC. */
  zone: number;
  /** Some of its times are whole seconds, as syslog's are. */
  hasCoarseTimes?: boolean;
}

/** Reads logs and recordings, oldest first, and hands their requests to the listener. */
export class TrafficReader {
  readonly #log = new LogReader();
  readonly facts: LogFacts = {
    lines: 0,
    servers: this.#log.servers,
    usedLines: 0,
    newestFirst: [],
    opaqueConnections: 0,
    zone: 0,
  };
  readonly #listener: TrafficListener;
  readonly #period: Period;
  readonly #sessions: Sessions;
  readonly #connections: Connections;
  /** The latest time of each source in this file. */
  readonly #latest = new Map<string, number>();
  #bounds = { from: -Infinity, until: Infinity };
  #isNewFile = false;
  #inPeriod = 0;

  constructor(listener: TrafficListener, { as, from, until }: SourceOptions = {}) {
    this.#listener = listener;
    this.#period = { from, until };
    // What is no time is refused before any reading.
    boundsOf(this.#period, { time: 0, zone: 0 });
    const inPeriod: TrafficListener = {
      onExchange: (exchange) => this.#onExchange(exchange),
      onConnectionEnd: (connection) => this.#onConnectionEnd(connection),
      onLooseNote: (note) => listener.onLooseNote?.(note),
    };
    this.#sessions = new Sessions(inPeriod, as === undefined ? undefined : accountNamed(as));
    this.#connections = new Connections(this.#log.prefix, this.#sessions);
  }

  /** Connections go on from the file before, unless this one covers an earlier time. */
  async readFile(source: Source, { onBytes = () => {}, onCutShort }: ReadProgress = {}): Promise<void> {
    this.#isNewFile = true;
    this.#latest.clear();
    this.#log.nextFile();
    const order = new LineOrder((line) => this.readLine(line));
    const events = new WindowsEvents((line) => order.add(line));
    const isWhole = await readLines(source, (line) => events.add(line), onBytes);
    if (!isWhole)
      onCutShort?.(`${terminalSafe(nameOf(source))} ends in the middle of its gzip data. What came before was used.`);
    events.finish();
    order.finish();
    if (order.isNewestFirst) this.facts.newestFirst.push(nameOf(source));
  }

  readLine(line: string): void {
    const events = this.#log.read(line);
    if (++this.facts.lines % LINES_PER_SWEEP === 0) {
      this.#connections.sweep();
      this.#sessions.sweep();
    }
    if (events.length > 0 && events[0].kind !== 'missingIndex') this.facts.usedLines++;
    for (const event of events) {
      const { kind } = event;
      const time = kind === 'request' ? event.time : kind === 'open' ? this.#log.prefix.time : undefined;
      if (time !== undefined) this.#advance(time);
      else if (kind === 'request') this.facts.untimedLine ??= detached(line);
      if (kind === 'opaque') this.facts.opaqueConnections++;
      this.#connections.follow(event);
    }
  }

  /** Hands over the requests that are still unanswered, and ends their connections. Refuses a period that is empty. */
  finish(): void {
    this.#connections.endAll();
    const { firstTime, lastTime, zone, usedLines } = this.facts;
    if ((this.#period.from ?? this.#period.until) === undefined || usedLines === 0) return;
    if (firstTime === undefined)
      throw new UsageError('--from and --until need times, and the source has none that Charge can read');
    const covered = `${timeText(firstTime, zone)} to ${timeText(lastTime!, zone)}`;
    if (isReversed(this.#period, { time: firstTime, zone }, lastTime!))
      throw new UsageError(`--until is not after --from. The source runs from ${covered}`);
    if (this.#inPeriod === 0)
      throw new UsageError(`no request lies between --from and --until. The source runs from ${covered}`);
  }

  #onExchange(exchange: Exchange): void {
    const { connection, time = this.facts.lastTime ?? NaN } = exchange;
    const { from, until } = this.#bounds;
    if (time < from) Object.assign(connection, { hasStart: false, firstTime: from });
    if (time < from || time >= until) return;
    if (connection.openedAt! < from) connection.hasStart = false;
    this.#inPeriod++;
    this.#listener.onExchange(exchange);
  }

  #onConnectionEnd(connection: Connection): void {
    const { from, until } = this.#bounds;
    const { openedAt, firstTime, lastTime, closedAt = lastTime } = connection;
    if (closedAt! < from || (openedAt ?? firstTime)! >= until) {
      // A request of its own may still have been in the period, where lines are a little out of order.
      Object.assign(connection, { hasStart: false, isClosed: false });
    }
    if (openedAt! < from) connection.hasStart = false;
    if (closedAt! >= until) Object.assign(connection, { isClosed: false, lastTime: Math.min(lastTime!, until) });
    this.#listener.onConnectionEnd?.(connection);
  }

  #advance(time: number): void {
    const { facts } = this;
    if (this.#isNewFile && time < facts.lastTime! - LONGEST_OVERLAP_SECONDS) this.#connections.endUsed();
    this.#isNewFile = false;
    if (facts.firstTime === undefined) {
      [facts.firstTime, facts.zone] = [time, zoneIn(this.#log.prefix.text)];
      this.#bounds = boundsOf(this.#period, { time, zone: facts.zone });
    }
    facts.earliestTime = Math.min(time, facts.earliestTime ?? time);
    facts.hasCoarseTimes ||= isCoarse(time, this.#log.prefix.text);
    // Only a recording has times without a prefix. It has each request when that ended, with the time when it began.
    if (this.#log.prefix.text === '' && time < facts.lastTime!) return;
    if (Math.floor(time) !== Math.floor(facts.lastTime!)) this.#checkOrder(time);
    facts.lastTime = time;
  }

  #checkOrder(time: number): void {
    const latest = this.#latest.get(this.#log.prefix.source) ?? -Infinity;
    if (time < latest - LONGEST_DISORDER_SECONDS)
      this.facts.stepBack ??= { line: this.facts.lines, seconds: latest - time };
    if (this.#latest.size >= MOST_SOURCES) this.#latest.clear();
    if (time > latest) this.#latest.set(this.#log.prefix.source, time);
  }
}

/** What people should know about the order of a source's lines, and about what it lacks. One sentence or two each. */
export function notesOn({ newestFirst, stepBack, opaqueConnections, servers }: LogFacts): string[] {
  const back = stepBack && `${formatDuration(1000 * stepBack.seconds)} at line ${formatCount(stepBack.line)}`;
  return [
    servers.includes('active-directory') &&
      'By default, event 1644 holds only costly searches, so this may be a small part of the load. It never holds binds, writes or result codes.',
    ...newestFirst.map((name) => `${terminalSafe(name)} has its newest line first, so it was read from its end.`),
    back &&
      `The times go back by ${back}. If the clocks were changed there, choose a part with --from and --until. Give each server a file of its own.`,
    opaqueConnections > 0 &&
      `The recording lacks the requests of connections that were sealed, or whose TLS it did not end: ${formatCount(opaqueConnections)}.`,
  ].filter((note) => typeof note === 'string');
}
