// Ways to come between a process and its controller.
import { randomInt } from 'node:crypto';
import { networkInterfaces } from 'node:os';
import type { TestContext } from 'vitest';
import { Child, runProgram } from '../harness/child.ts';
import { findProgram } from '../harness/packages.ts';
import { startRelay as startLastingRelay } from '../harness/relay.ts';

/** Whether this process may make namespaces, which root in a container often may not. */
export async function canUnshare(kind: '--net' | '--mount'): Promise<boolean> {
  return process.getuid?.() === 0 && (await new Child('unshare', [kind, 'true']).ended).code === 0;
}

/** A relay that ends with the test. */
export async function startRelay({ onTestFinished }: TestContext, port: number) {
  const relay = await startLastingRelay(port);
  onTestFinished(relay.close);
  return relay;
}

export interface Partition {
  /** How to start an agent on the far side. */
  agent: { prefix?: string[]; env?: Record<string, string> };
  /** Packets to and from the controller vanish. slapd stays in reach. */
  cut(): Promise<unknown>;
  heal(): Promise<unknown>;
}

export interface Network {
  /** Where the controller and slapd must listen, if not on loopback. */
  host?: string;
  partitionFrom(port: number): Promise<Partition>;
}

/** A network namespace with nftables where that is allowed, and else a relay that drops what it is given. */
export async function startNetwork(context: TestContext): Promise<Network> {
  if (await canUnshare('--net')) return startNamespace(context);
  await context.annotate('No network namespace can be made here, so a relay stands in for nftables.');
  return {
    async partitionFrom(port) {
      const relay = await startRelay(context, port);
      return {
        agent: { env: { CHARGE_CONTROLLER: relay.url } },
        cut: async () => relay.set('drop'),
        heal: async () => relay.set('pass'),
      };
    },
  };
}

async function startNamespace({ onTestFinished }: TestContext): Promise<Network> {
  // The namespace and its link last as long as this process, so nothing is left behind after a crash.
  const holder = new Child('unshare', ['--net', 'sh', '-c', 'echo ready; exec sleep 600']);
  onTestFinished(async () => void (await holder.kill()));
  await holder.waitForOutput(/ready/);
  const prefix = ['nsenter', '--target', String(holder.pid), '--net'];
  const [ip, nft] = [findProgram('ip')!, findProgram('nft')!];
  const subnet = unusedSubnet();
  const [host, link] = [`${subnet}.1`, `charge${holder.pid}`];
  await runProgram(ip, ['-batch', '-'], {
    input: `link add ${link} type veth peer name far netns ${holder.pid}\naddr add ${host}/30 dev ${link}\nlink set ${link} up\n`,
  });
  await runProgram(ip, ['-batch', '-'], { prefix, input: `addr add ${subnet}.2/30 dev far\nlink set far up\n` });
  const rules = (input: string): Promise<string> => runProgram(nft, ['-f', '-'], { prefix, input });
  return {
    host,
    partitionFrom: async (port) => ({
      agent: { prefix },
      cut: () =>
        rules(`table inet cut {
          chain arriving { type filter hook input priority 0; tcp sport ${port} drop; }
          chain leaving { type filter hook output priority 0; tcp dport ${port} drop; }
        }\n`),
      heal: () => rules('delete table inet cut\n'),
    }),
  };
}

/** From the block that RFC 2544 sets aside for tests. */
function unusedSubnet(): string {
  const subnet = `198.${randomInt(18, 20)}.${randomInt(256)}`;
  const taken = Object.values(networkInterfaces())
    .flat()
    .some((own) => own?.address.startsWith(`${subnet}.`));
  return taken ? unusedSubnet() : subnet;
}
