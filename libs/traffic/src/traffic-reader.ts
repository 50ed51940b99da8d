import { Connections } from './connections.ts';
import { detached, readLines } from './log/log-file.ts';
import { LogReader } from './log/log-reader.ts';
import type { TrafficListener } from './stream.ts';

/** A file that starts this long before the end of the last one is of another server. */
const LONGEST_OVERLAP_SECONDS = 2;
/** The threads of a server log a little out of order, but not by this much. */
const LONGEST_DISORDER_SECONDS = 60;
const MOST_SOURCES = 1000;

export interface ReadProgress {
  onBytes?(count: number): void;
  /** The log ends in the middle of its gzip data. What came before is used. */
  onCutShort?(log: string): void;
}

/** What reading the lines has shown, apart from the requests. */
export interface LogFacts {
  lines: number;
  /** Those that are about a connection. */
  usedLines: number;
  /** The first line of a request whose time could not be read. It may hold a secret. */
  untimedLine?: string;
  /** The first place where the times of one server go back. */
  stepBack?: { line: number; seconds: number };
  /** The times of the first request and of the latest. */
  firstTime?: number;
  lastTime?: number;
}

/** Reads logs, oldest first, and hands their requests to the listener. Its memory does not grow with their size. */
export class TrafficReader {
  readonly facts: LogFacts = { lines: 0, usedLines: 0 };
  readonly #log = new LogReader();
  readonly #connections: Connections;
  /** The latest time of each source in this file. */
  readonly #latest = new Map<string, number>();
  #isNewFile = false;

  constructor(listener: TrafficListener) {
    this.#connections = new Connections(this.#log, listener);
  }

  /** Connections go on from the file before, unless this one covers an earlier time. */
  async readFile(path: string, { onBytes = () => {}, onCutShort }: ReadProgress = {}): Promise<void> {
    this.#isNewFile = true;
    this.#latest.clear();
    this.#log.nextFile();
    if (!(await readLines(path, (line) => this.readLine(line), onBytes))) onCutShort?.(path);
  }

  readLine(line: string): void {
    const events = this.#log.read(line);
    this.facts.lines++;
    if (events.length > 0 && events[0].kind !== 'missingIndex') this.facts.usedLines++;
    for (const event of events) {
      if (event.time !== undefined) this.#advance(event.time);
      else if (event.kind === 'request') this.facts.untimedLine ??= detached(line);
      this.#connections.follow(event);
    }
  }

  /** Hands over the requests that are still unanswered, and ends their connections. */
  finish(): void {
    this.#connections.endAll();
  }

  #advance(time: number): void {
    const { facts } = this;
    if (this.#isNewFile && time < facts.lastTime! - LONGEST_OVERLAP_SECONDS) this.#connections.endUsed();
    this.#isNewFile = false;
    facts.firstTime ??= time;
    if (time !== facts.lastTime) this.#checkOrder(time);
    facts.lastTime = time;
  }

  #checkOrder(time: number): void {
    const latest = this.#latest.get(this.#log.source) ?? -Infinity;
    if (time < latest - LONGEST_DISORDER_SECONDS)
      this.facts.stepBack ??= { line: this.facts.lines, seconds: latest - time };
    if (this.#latest.size >= MOST_SOURCES) this.#latest.clear();
    if (time > latest) this.#latest.set(this.#log.source, time);
  }
}
