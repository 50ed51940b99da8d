// The product's real controller, agents, load loops and LDAP client, in one process and on a virtual clock.
// Only the link, the worker threads and the sockets are replaced.
import type { PlanSource, RunSettings } from '@charge/plan';
import { AllowList, loadDrivers } from '@charge/drivers';
import { AgentRun } from '../../apps/agent/src/run/agent-run.ts';
import { workerProgram } from '../../apps/agent/src/run/worker-program.ts';
import { findCapacity, type CapacitySearch } from '../../apps/controller/src/experiments/find-capacity.ts';
import { Run } from '@charge/controller';
import { parsePlan } from '@charge/plan/parser';
import type { CapacityReport, Report } from '@charge/report';
import { parseAgentMessage } from '@charge/shared/schemas';
import { EventEmitter } from 'node:events';
import { ThreadClock, VirtualClock } from '../harness/virtual-clock.ts';
import { ModelledNetwork, type RequestReader } from './modelled-sockets.ts';
import { planXml } from './plan-spec.ts';
import type { Scenario } from './scenario.ts';
import { ServerModel } from './server-model.ts';

// Loading takes real time, which would pass the virtual clock by.
const drivers = await loadDrivers({ servers: [{ protocol: 'ldap' }, { protocol: 'kerberos' }] });

const LINK_MS = 0.1;

/** An agent for one run, as the controller sees it. */
class SimulatedAgent {
  readonly clock = { best: { offsetMs: 0, roundTripMs: 2 * LINK_MS } };
  graceMs = 0;
  lastHeardAt = 0;
  readonly #simulation: Simulation;
  readonly #mainThread: ThreadClock;
  readonly #workerThreads: ThreadClock[] = [];
  #listener;
  #run: AgentRun;

  constructor(
    readonly name: string,
    readonly workers: number,
    simulation: Simulation,
  ) {
    this.#simulation = simulation;
    this.#mainThread = new ThreadClock(simulation.clock);
  }

  take(listener): void {
    this.#listener = listener;
  }

  send(message): void {
    const command = Buffer.isBuffer(message) ? JSON.parse(message.toString()) : structuredClone(message);
    if (command.type === 'start') this.#simulation.noteStart(command.at);
    this.#mainThread.after(LINK_MS, () => (command.type === 'plan' ? this.#begin(command) : this.#run.obey(command)));
  }

  ping(): void {}

  release(): void {}

  drop(reason: string): void {
    this.#listener.onLost(reason);
  }

  pause(ms: number): void {
    for (const thread of [this.#mainThread, ...this.#workerThreads]) thread.pause(ms);
  }

  #begin({ runId, plan }): void {
    const { clock } = this.#simulation;
    const tell = (event): void => {
      const text = JSON.stringify({ type: 'numbered', number: 1, body: event });
      clock.after(LINK_MS, (now) => {
        this.lastHeardAt = now;
        this.#listener.onEvent(parseAgentMessage(text).body);
      });
    };
    const targets = plan.servers.map(({ name, hosts }) => ({
      server: name,
      version: 3,
      hosts: hosts.map((host) => ({ ...host, address: host.host })),
    }));
    this.#run = new AgentRun(runId, plan, new AllowList([]), tell, {
      clock: this.#mainThread,
      spawnWorker: () => this.#spawnWorker(),
      checkServers: async () => ({ targets, warnings: [] }),
      cpuMs: () => this.#workerThreads.reduce((total, thread) => total + thread.activity().activeMs, 0),
      descriptorLimit: () => Infinity,
      helperThreads: 1,
    });
  }

  #spawnWorker() {
    const { clock: parent, network, scenario } = this.#simulation;
    const clock = new ThreadClock(parent);
    this.#workerThreads.push(clock);
    const openTransport = network.openerFor({ clock, costMs: scenario.generator?.costMs ?? 0.01 });
    const port = new EventEmitter();
    const obey = workerProgram({
      clock,
      loadDrivers: async (_plan, targets) => drivers(targets, { openTransport }),
      post: (message) => this.#mainThread.at(clock.now(), () => port.emit('message', message)),
    });
    return Object.assign(port, {
      postMessage: (message) => clock.nextTurn(() => void obey(message).catch((error) => port.emit('error', error))),
      terminate: async () => {},
    });
  }
}

export class Simulation {
  readonly clock = new VirtualClock();
  readonly server: ServerModel;
  readonly network: ModelledNetwork;
  readonly xml: string;
  agents: SimulatedAgent[] = [];
  #runs = 0;

  /** For another protocol than LDAP: the plan, and how the modelled server reads a request. */
  constructor(
    readonly scenario: Scenario,
    readonly other?: { source: PlanSource; readRequest: RequestReader },
  ) {
    this.server = new ServerModel(scenario.server, scenario.seed);
    this.network = new ModelledNetwork(this.clock, this.server, other?.readRequest);
    this.xml = other?.source.text ?? planXml(scenario.plan, this.server.hosts.length);
  }

  run(settings?: Partial<RunSettings>): Promise<Report> {
    return this.clock.until(this.#startRun(this.#plan(), settings));
  }

  capacity(options?: Partial<CapacitySearch>): Promise<CapacityReport> {
    const plan = this.#plan();
    const search = findCapacity({
      plan,
      stepMs: 10_000,
      precisionPercent: 5,
      maxRate: Infinity,
      signal: new AbortController().signal,
      clock: this.clock,
      runTrial: (trial) => this.#startRun(plan, { trial }),
      onTrial: () => {},
      ...options,
    });
    return this.clock.until(search, 24 * 3_600_000);
  }

  /** The faults of the server and the generator count from the start of the first run. */
  noteStart(origin: number): void {
    if (this.server.origin !== Infinity) return;
    this.network.begin(origin);
    const { pauses, coldMs } = this.scenario.generator ?? {};
    if (coldMs) this.clock.at(origin, () => this.agents[0].pause(coldMs));
    const pause = (now: number): void => {
      this.agents[0].pause(pauses.ms);
      this.clock.at(now + pauses.everyMs, pause);
    };
    if (pauses) this.clock.at(origin + pauses.everyMs, pause);
  }

  #plan() {
    return parsePlan(this.other?.source ?? { name: 'plan.xml', text: this.xml, scale: this.scenario.plan?.scale });
  }

  #startRun(plan, given?: Partial<RunSettings>): Promise<Report> {
    const { seed, generator } = this.scenario;
    this.agents = (generator?.agents ?? [1]).map((workers, at) => new SimulatedAgent(`agent${at + 1}`, workers, this));
    const settings: RunSettings = { seed: seed + this.#runs++, onAgentLoss: 'continue', ...given };
    const { agents, clock } = this;
    return new Run({ id: `run${this.#runs}`, plan, settings, agents, clock, log: { info() {} } }).finished;
  }
}

/** All that is needed to see a failure again. */
export function describeScenario({ seed, server, generator, troubles, plan }: Scenario): string {
  return `seed ${seed}\n${JSON.stringify({ troubles, server, generator })}\n${planXml(plan, server.replicas?.length)}`;
}
