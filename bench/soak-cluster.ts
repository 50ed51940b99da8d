// The two ways in which the soak starts plan.xml on two agents.
import { startCharge } from '../test/harness/charge.ts';
import type { Child } from '../test/harness/child.ts';
import { freePort, isListening } from '../test/harness/ports.ts';
import { startRelay } from '../test/harness/relay.ts';
import { startSshd } from '../test/harness/sshd.ts';
import { waitFor } from '../test/harness/wait.ts';

export interface SoakCluster {
  controller: Child;
  agentPids: number[];
  /** One for each agent whose link can be broken and comes back. */
  relays: Awaited<ReturnType<typeof startRelay>>[];
}

const RUN = ['run', 'plan.xml', '--quiet', '--json', '-'];

export async function startListening(cwd: string): Promise<SoakCluster> {
  const port = await freePort();
  const controller = startCharge([...RUN, '--listen', `127.0.0.1:${port}`, '--agents', '2'], { cwd });
  await waitFor(() => isListening(port));
  const relays = [await startRelay(port), await startRelay(port)];
  const agents = relays.map(({ url }, index) =>
    startCharge(['agent', '--controller', url, '--name', `agent${index + 1}`, '--workers', '1', '--once']),
  );
  return { controller, agentPids: agents.map(({ pid }) => pid), relays };
}

/** An ssh connection does not come back, so these links stay whole. */
export async function startOverSsh(cwd: string): Promise<SoakCluster> {
  const { env, running } = (await startSshd()).hosts({ agent1: {}, agent2: {} });
  const controller = startCharge([...RUN, '--ssh', 'agent1,agent2', '--workers', '1'], { cwd, env });
  await waitFor(() => running().length === 2, 'both agents to start');
  return { controller, agentPids: running(), relays: [] };
}
