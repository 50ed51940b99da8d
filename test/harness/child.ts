import { spawn, type ChildProcess } from 'node:child_process';
import { closeSync, openSync } from 'node:fs';
import { findProgram } from './packages.ts';
import { waitFor } from './wait.ts';

export interface ChildOptions {
  cwd?: string;
  /** Added to this process's environment, from which the user's own settings are first removed. */
  env?: Record<string, string | undefined>;
  /** Written to standard input, which is then closed. */
  input?: string | Uint8Array;
  /** A command to run it under, such as `ip netns exec NAME`. */
  prefix?: string[];
  /** The one core that it may use. */
  cpu?: number;
  /** Standard error is appended to this file instead of being collected. */
  stderrFile?: string;
}

export interface Ended {
  /** Null if a signal ended it. */
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

const USER_SETTINGS = /^(CHARGE_|LDAPTLS_|KRB5|REDIS_URL$|NODE_EXTRA_CA_CERTS$|FORCE_COLOR$)/;

// The kernel then ends the child even when this process is killed outright.
const DIE_WITH_PARENT = findProgram('setpriv') ? ['setpriv', '--pdeathsig', 'KILL'] : [];

const running = new Set<ChildProcess>();
const killAll = (): void => running.forEach((child) => child.kill('SIGKILL'));
process.on('exit', killAll);
// A test process would go on after a signal that reached only vitest's main one. It may not call process.exit.
process.on('disconnect', () => {
  killAll();
  process.kill(process.pid, 'SIGKILL');
});

/** A process that cannot outlive this one. */
export class Child {
  stdout = '';
  stderr = '';
  /** Resolves once it has ended and its output is complete. */
  readonly ended: Promise<Ended>;
  readonly #process: ChildProcess;

  constructor(command: string, args: string[], options: ChildOptions = {}) {
    const pin = options.cpu === undefined ? [] : ['taskset', '-c', String(options.cpu)];
    const [program, ...rest] = [...DIE_WITH_PARENT, ...(options.prefix ?? []), ...pin, command, ...args];
    const inherited = Object.entries(process.env).filter(([name]) => !USER_SETTINGS.test(name));
    const stderr = options.stderrFile ? openSync(options.stderrFile, 'a') : 'pipe';
    const child = (this.#process = spawn(program, rest, {
      cwd: options.cwd,
      env: { ...Object.fromEntries(inherited), KRB5_CONFIG: '/dev/null', ...options.env },
      stdio: [options.input === undefined ? 'ignore' : 'pipe', 'pipe', stderr],
    }));
    if (stderr !== 'pipe') closeSync(stderr);
    running.add(child);
    // A child may end without reading its input.
    child.stdin?.on('error', () => {}).end(options.input);
    child.stdout?.setEncoding('utf8').on('data', (text) => (this.stdout += text));
    child.stderr?.setEncoding('utf8').on('data', (text) => (this.stderr += text));
    child.on('error', (error) => (this.stderr += error.message));
    this.ended = new Promise((resolve) => {
      child.on('close', (code, signal) => {
        running.delete(child);
        resolve({ code, signal, stdout: this.stdout, stderr: this.stderr });
      });
    });
  }

  get pid(): number {
    return this.#process.pid!;
  }

  get isRunning(): boolean {
    return running.has(this.#process);
  }

  /** The first match in what it has written to either stream. Throws if it ends without one. */
  waitForOutput(pattern: RegExp, timeoutMs?: number): Promise<RegExpMatchArray> {
    const describe = (): string => `${pattern} in:\n${this.stdout}${this.stderr}`;
    const probe = (): RegExpMatchArray | null => {
      const match = this.stderr.match(pattern) ?? this.stdout.match(pattern);
      if (!match && !this.isRunning) throw new Error(`The process ended without ${describe()}`);
      return match;
    };
    return waitFor(probe, describe, timeoutMs);
  }

  signal(name: NodeJS.Signals): void {
    this.#process.kill(name);
  }

  /** Sends the signal and waits for the end. Does no harm if it has ended already. */
  kill(name: NodeJS.Signals = 'SIGKILL'): Promise<Ended> {
    this.signal(name);
    return this.ended;
  }
}

/** Runs a program to its end, and gives its standard output. Throws unless it exits with 0. */
export async function runProgram(command: string, args: string[], options?: ChildOptions): Promise<string> {
  const { code, signal, stdout, stderr } = await new Child(command, args, options).ended;
  if (code !== 0) throw new Error(`${command} ${args.join(' ')} ended with ${code ?? signal}:\n${stdout}${stderr}`);
  return stdout;
}
