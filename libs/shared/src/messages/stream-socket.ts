import { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import type { LinkSocket } from './link-socket.ts';

const NEWLINE = 0x0a;
const MESSAGE_START = '{"type":"';
const CLOSE_START = '{"type":"close"';
/** WebSocket's code for a connection that ended without a reason. */
const NO_REASON = 1006;

interface Events {
  message: [string];
  /** A line that is not a message, such as a login banner. */
  text: [string];
  error: [Error];
  close: [code: number, reason: string];
}

/** The link over a pair of pipes. Each message is one line of JSON. */
export class StreamSocket extends EventEmitter<Events> implements LinkSocket {
  bytesRead = 0;
  readonly #output: Writable;
  readonly #mostBytes: number;
  #line: Buffer[] = [];
  #lineBytes = 0;
  #isClosed = false;

  constructor(input: Readable, output: Writable, mostBytes: number) {
    super();
    this.#output = output;
    this.#mostBytes = mostBytes;
    input.on('data', (chunk: Buffer) => this.#read(chunk));
    input.on('end', () => this.#endLine());
    for (const event of ['end', 'error', 'close']) input.on(event, () => this.terminate());
    input.resume();
    // A write fails when the other side has gone. What it said last may still be unread, so the input decides.
    output.on('error', () => {});
  }

  send(data: string | Uint8Array, options?: { fin: boolean }): void {
    if (this.#isClosed) return;
    this.#output.cork();
    this.#output.write(data);
    if (options?.fin !== false) this.#output.write('\n');
    this.#output.uncork();
  }

  close(code: number, reason: string): void {
    this.send(JSON.stringify({ type: 'close', code, reason }));
    this.terminate();
  }

  terminate(): void {
    this.#end(NO_REASON, '');
  }

  #end(code: number, reason: string): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#line = [];
    this.#output.end();
    // As with a WebSocket, whoever closes hears of it later.
    queueMicrotask(() => this.emit('close', code, reason));
  }

  #read(chunk: Buffer): void {
    this.bytesRead += chunk.length;
    for (let start = 0; start < chunk.length && !this.#isClosed;) {
      const newline = chunk.indexOf(NEWLINE, start);
      const end = newline < 0 ? chunk.length : newline;
      this.#line.push(chunk.subarray(start, end));
      this.#lineBytes += end - start;
      if (this.#lineBytes > this.#mostBytes) {
        this.emit('error', new Error(`a line is longer than ${this.#mostBytes / 2 ** 20} MiB`));
        return this.terminate();
      }
      if (newline >= 0) this.#deliver(this.#takeLine());
      start = end + 1;
    }
  }

  /** A message that was cut off by the end of the input is dropped. */
  #endLine(): void {
    const rest = this.#takeLine();
    if (rest && !rest.startsWith(MESSAGE_START)) this.emit('text', rest);
  }

  #takeLine(): string {
    const line = Buffer.concat(this.#line).toString().trimEnd();
    this.#line = [];
    this.#lineBytes = 0;
    return line;
  }

  #deliver(line: string): void {
    // A banner that lacks its last newline runs into the first message.
    const start = line.indexOf(MESSAGE_START);
    const text = start < 0 ? line : line.slice(0, start);
    if (text) this.emit('text', text);
    if (start < 0) return;
    if (!line.startsWith(CLOSE_START, start)) return void this.emit('message', line.slice(start));
    try {
      const { code, reason } = JSON.parse(line.slice(start)) as { code: unknown; reason: unknown };
      this.#end(Number(code), String(reason));
    } catch {
      this.terminate();
    }
  }
}
