// Shows what a plan's ops send and get, in the words of each protocol's trace.ts.
import { protocolOf, type Plan } from '@charge/plan';
import type { Tap } from '@charge/wire/sockets';
import { ConnectionTrace, type TraceText } from './common/trace/connection-trace.ts';
import { OpTrace } from './common/trace/op-trace.ts';
import { Secrets } from './common/trace/secrets.ts';
import type { TraceOutput } from './common/trace/trace-output.ts';

export { TraceOutput, type TraceLine } from './common/trace/trace-output.ts';

const SOME = { mostEntries: 5, mostValues: 10, mostValueBytes: 256 };
const ALL = { mostEntries: Infinity, mostValues: Infinity, mostValueBytes: Infinity };

export async function tracersFor(
  { servers }: Plan,
  output: TraceOutput,
  { all, writes }: { all?: boolean; writes?: boolean },
): Promise<{ tracer: OpTrace; tap: Tap }> {
  const texts = new Map<string, TraceText>();
  for (const { name } of servers.map(protocolOf)) texts.set(name, (await import(`./${name}/trace.ts`)).text);
  const showing = { secrets: new Secrets(), ...(all ? ALL : SOME) };
  let connections = 0;
  return {
    tracer: new OpTrace(output, showing, !writes, texts),
    tap(endpoint) {
      const text = texts.get(protocolOf(endpoint).name)!;
      return new (text.Connection ?? ConnectionTrace)(++connections, endpoint, output, showing, text);
    },
  };
}
