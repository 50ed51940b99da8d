import { MAX_AGENT_MESSAGE_BYTES, StreamSocket } from '@charge/shared/link';
import { terminalSafe } from '@charge/util';
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';

/** How to start one agent that speaks on its standard input and output. */
export interface AgentCommand {
  /** For messages, such as "host ldap-load-1". */
  label: string;
  program: string;
  /** Without them, `program` is a command line for the shell. */
  args?: string[];
  env?: Record<string, string>;
  /** Does what must come before the link. Returns whether a message was its own, which the link must not see. */
  prepare?(process: AgentProcess): (message: string) => boolean;
  /** Advice for a command that ended with this code and output before its agent registered. */
  advice?(exitCode: number | null, output: string): string | undefined;
}

const OUTPUT_KEPT = { characters: 2000, lines: 5 };
const KILL_AFTER_TERM_MS = 2000;
// An ssh master connection may keep standard error open for minutes.
const LAST_OUTPUT_MS = 200;

/** A started command, with the last lines that it printed. */
export class AgentProcess {
  readonly socket: StreamSocket;
  /** Resolves when the command has exited, and so has every process that shared its standard output. */
  readonly ended: Promise<void>;
  readonly #command: AgentCommand;
  readonly #child: ChildProcessWithoutNullStreams;
  #output = '';
  #startFault: string | undefined;
  #hasEnded = false;

  constructor(command: AgentCommand) {
    const { program, args, env } = command;
    this.#command = command;
    const child = (this.#child = spawn(program, args ?? [], {
      shell: !args,
      env: { ...process.env, ...env },
      // In a group of its own it does not get the terminal's Ctrl-C, so it can still deliver its last metrics.
      detached: process.platform !== 'win32',
      windowsHide: true,
    }));
    this.socket = new StreamSocket(child.stdout, child.stdin, MAX_AGENT_MESSAGE_BYTES);
    this.socket.on('text', (line) => this.#keep(`${line}\n`));
    child.stderr.setEncoding('utf8').on('data', (text: string) => this.#keep(text));
    const closed = (stream: NodeJS.EventEmitter): Promise<void> => new Promise((done) => stream.on('close', done));
    const exited = new Promise<void>((resolve) => {
      child.on('exit', () => resolve());
      child.on('error', ({ code, message }: NodeJS.ErrnoException) => {
        this.#startFault = code === 'ENOENT' ? `this machine has no ${program} command` : message;
        resolve();
      });
    });
    const errorsClosed = closed(child.stderr);
    this.ended = Promise.all([exited, closed(child.stdout)]).then(async () => {
      this.#hasEnded = true;
      await Promise.race([errorsClosed, sleep(LAST_OUTPUT_MS, undefined, { ref: false })]);
      child.stderr.destroy();
    });
  }

  write(bytes: string | Uint8Array): void {
    if (this.#child.stdin.writable) this.#child.stdin.write(bytes);
  }

  /** Its last lines, as one line that is safe to print. */
  get output(): string {
    const lines = this.#output.split('\n').map((line) => line.trim());
    return terminalSafe(lines.filter(Boolean).slice(-OUTPUT_KEPT.lines).join(' | '));
  }

  /** Why the command ended before its agent registered. */
  get failure(): string {
    if (this.#startFault) return this.#startFault;
    const { exitCode, signalCode } = this.#child;
    const how = signalCode ? `it was ended by ${signalCode}` : `it exited with ${exitCode}`;
    const advice = this.#command.advice?.(exitCode, this.output);
    return `${this.output ? `"${this.output}" (${how})` : `${how} and printed nothing`}${advice ? `. ${advice}` : ''}`;
  }

  /** Closes its standard input, at which an agent exits. What is left after `graceMs` is ended by signals. */
  async stop(graceMs: number): Promise<void> {
    this.socket.terminate();
    const term = setTimeout(() => this.#signal('SIGTERM'), graceMs);
    const kill = setTimeout(() => {
      this.#signal('SIGKILL');
      this.#child.stdout.destroy();
    }, graceMs + KILL_AFTER_TERM_MS);
    await this.ended;
    clearTimeout(term);
    clearTimeout(kill);
    this.#child.stdin.destroy();
  }

  #signal(name: NodeJS.Signals): void {
    const { pid } = this.#child;
    if (this.#hasEnded || pid === undefined) return;
    try {
      process.kill(process.platform === 'win32' ? pid : -pid, name);
    } catch {
      // It has just ended.
    }
  }

  #keep(text: string): void {
    this.#output = (this.#output + text).slice(-OUTPUT_KEPT.characters);
  }
}
