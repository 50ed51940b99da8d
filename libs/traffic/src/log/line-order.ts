// Reads a log oldest line first, even if it was written the other way round, as by `journalctl -r` or a log service.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { ConnectionKey, LogEvent } from './events.ts';
import { LogReader } from './log-reader.ts';

/** The order is judged on this much of the log's start. */
const SAMPLE = { lines: 2000, characters: 2 ** 20 };
const STAGES: Partial<Record<LogEvent['kind'], number>> = { open: 0, request: 1, result: 2, close: Infinity };

/** Compares each line with the one before on its connection, and each request's time with the last one's. */
function runsBackwards(lines: string[]): boolean {
  const reader = new LogReader();
  const places = new Map<ConnectionKey, number>();
  const steps = { forwards: 0, backwards: 0 };
  const compare = (before = NaN, after = NaN): void => {
    if (after > before) steps.forwards++;
    if (after < before) steps.backwards++;
  };
  let lastTime: number | undefined;
  for (const line of lines) {
    const [event] = reader.read(line);
    const stage = event && STAGES[event.kind];
    if (stage === undefined) continue;
    const place = stage && 2 * event.op + stage;
    compare(places.get(event.connection), place);
    places.set(event.connection, place);
    compare(lastTime, event.time);
    lastTime = event.time ?? lastTime;
  }
  // A server's threads may swap two lines, but Windows keeps its events in order.
  return steps.backwards > Math.max(reader.servers.includes('active-directory') ? 0 : 1, 2 * steps.forwards);
}

export class LineOrder {
  /** Undefined until enough has been read. */
  isNewestFirst: boolean | undefined;
  readonly #onLine: (line: string) => void;
  #lines: string[] = [];
  #characters = 0;
  /** A log that runs backwards is kept until its end, compressed to about a tenth. */
  readonly #kept: Buffer[] = [];

  constructor(onLine: (line: string) => void) {
    this.#onLine = onLine;
  }

  add(line: string): void {
    if (this.isNewestFirst === false) return this.#onLine(line);
    this.#characters += line.length;
    if (this.#lines.push(line) >= SAMPLE.lines || this.#characters >= SAMPLE.characters) this.#flush();
  }

  finish(): void {
    this.#flush();
    for (let part; (part = this.#kept.pop());) {
      for (const line of inflateRawSync(part).toString().split('\n').reverse()) this.#onLine(line);
    }
  }

  #flush(): void {
    const lines = this.#lines;
    [this.#lines, this.#characters] = [[], 0];
    this.isNewestFirst ??= runsBackwards(lines);
    if (!this.isNewestFirst) for (const line of lines) this.#onLine(line);
    // zlib gives a view of a larger buffer.
    else if (lines.length > 0) this.#kept.push(Buffer.from(deflateRawSync(lines.join('\n'), { level: 1 })));
  }
}
