// The benchmark's programs in C: the clients that Charge is measured against, and a server that costs almost nothing.
import { entryOf } from '@charge/util';
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { elementsOf } from '../test/harness/ber.ts';
import { Child, runProgram } from '../test/harness/child.ts';
import { ROOT, tempFolder } from '../test/harness/folders.ts';
import { waitFor } from '../test/harness/wait.ts';
import { SERVER_CORE } from './figures.ts';

type Name = 'floor' | 'punctual' | 'null-server';

const ENTRY_TAG = 0x64;
const compiled = new Map<Name, Promise<string>>();

async function compile(name: Name): Promise<string> {
  const program = join(tempFolder(), name);
  await runProgram('gcc', ['-O2', '-o', program, join(ROOT, `bench/${name}.c`)]);
  return program;
}

export async function startC(name: Name, args: (string | number)[], cpu: number): Promise<Child> {
  return new Child(await entryOf(compiled, name, () => compile(name)), args.map(String), { cpu });
}

/** The C clients parse nothing, so they are told how many bytes a successful answer has. */
export async function answerBytes(port: number, requests: Buffer[]): Promise<number> {
  const socket = connect(port, '127.0.0.1');
  const reads = socket[Symbol.asyncIterator]();
  await once(socket, 'connect');
  let answer = Buffer.alloc(0);
  for (const request of requests) {
    socket.write(request);
    answer = Buffer.alloc(0);
    let last;
    while (!last || last.tag === ENTRY_TAG) {
      answer = Buffer.concat([answer, (await reads.next()).value]);
      last = elementsOf(elementsOf(answer).at(-1)?.content ?? Buffer.alloc(0))[1];
    }
    if (last.content[2] !== 0) throw new Error(`a C client's request failed with result ${last.content[2]}`);
  }
  socket.destroy();
  return answer.length;
}

export interface NullServer {
  port: number;
  /** Totals so far. A gap is even if a request came 50 to 150 µs after the one before. */
  counters(): Promise<{ requests: number; evenGaps: number }>;
  stop(): Promise<unknown>;
}

export async function startNullServer(delayMs = 0): Promise<NullServer> {
  const child = await startC('null-server', [1000 * delayMs], SERVER_CORE);
  const [, port] = await child.waitForOutput(/port (\d+)\n/);
  return {
    port: Number(port),
    async counters() {
      child.stdout = '';
      child.signal('SIGUSR1');
      const [, requests, evenGaps] = await waitFor(
        () => /requests (\d+) (\d+)\n/.exec(child.stdout),
        () => "the null server's counters",
      );
      return { requests: Number(requests), evenGaps: Number(evenGaps) };
    },
    stop: () => child.kill(),
  };
}
