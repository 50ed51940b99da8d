// The controller's load under 500 agents, which speak the real protocol and make their metrics up.
import { ControllerLink } from '../apps/agent/src/link/controller-link.ts';
import { transportTo } from '../apps/agent/src/link/transport.ts';
import { steadyClock, type Command } from '@charge/shared/link';
import {
  emptyDelta,
  emptyRowDelta,
  emptySeqDelta,
  Histogram,
  type Delta,
  type HistogramData,
} from '@charge/shared/metrics';
import { rowsOf } from '@charge/plan';
import type { Report } from '@charge/report';
import { setTimeout as sleep } from 'node:timers/promises';
import pino from 'pino';
import { startCharge } from '../test/harness/charge.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { plan, seq, server } from '../test/harness/plans.ts';
import { freePort, isListening } from '../test/harness/ports.ts';
import { waitFor } from '../test/harness/wait.ts';
import { cpuMicroseconds, megabytes, printRow, SERVER_CORE, short, verdict } from './figures.ts';

const AGENTS = 500;
const ROWS = 10;
const ITERATIONS_AN_AGENT_A_SECOND = 200;
const SECONDS = 20;

/** Times from 0.3 ms to 100 ms, nearly each in a bucket of its own, which is the dearest case. */
function madeUpTimes(): HistogramData {
  const histogram = new Histogram();
  for (let sample = 0; sample < ITERATIONS_AN_AGENT_A_SECOND; sample++) histogram.recordMs(0.3 * 333 ** Math.random());
  return histogram.toData();
}

function madeUpSecond(rows: number[]): Delta {
  const count = ITERATIONS_AN_AGENT_A_SECOND;
  const times = () => ({ service: madeUpTimes(), latency: madeUpTimes() });
  const window = { due: count };
  return {
    ...emptyDelta(0),
    rows: rows.map((row) => ({
      ...emptyRowDelta(row, false),
      count,
      results: { success: count },
      okWindow: window,
      ...times(),
    })),
    seqs: [{ ...emptySeqDelta(0, false), iterations: count, dueInWindow: count, window, okWindow: window, ...times() }],
    workers: [{ worker: 0, elapsedMs: 1000, activeMs: 100, lateMs: 0 }],
    scheduleLag: madeUpTimes(),
  };
}

function startScriptedAgent(url: string, name: string, tally: { deltas: number; bytes: number }): ControllerLink {
  let second: Delta;
  async function obey(command: Command): Promise<void> {
    const { runId } = command;
    const tell = link.sender();
    if (command.type === 'plan')
      second = madeUpSecond(rowsOf(command.plan).flatMap(({ type }, row) => (type === 'whoami' ? [row] : [])));
    if (command.type === 'prepare') tell({ type: 'ready', runId, warnings: [] });
    if (command.type === 'end') tell({ type: 'finished', runId });
    if (command.type !== 'start') return;
    const bytes = JSON.stringify(second).length;
    for (let interval = 0; interval < SECONDS; interval++) {
      const endMs = 1000 * (interval + 1);
      await sleep(command.at + endMs - steadyClock());
      tell({
        type: 'delta',
        runId,
        delta: { ...second, interval, seqs: [{ ...second.seqs[0], endMs, loadEndMs: endMs }] },
      });
      tally.deltas++;
      tally.bytes += bytes;
    }
    tell({ type: 'idle', runId, shards: 1 });
  }
  const identity = { name, workers: 1, labels: {}, version: '0' };
  const complain = (reason: string): never => {
    throw new Error(`${name} stopped: ${reason}`);
  };
  const log = pino({ level: 'silent' }, process.stderr);
  const link = new ControllerLink({
    transport: transportTo({ url }),
    identity,
    log,
    onCommand: obey,
    onOrphaned: complain,
    onEnded: (failure) => failure && complain(failure),
  });
  return link;
}

export async function measureManyAgents(): Promise<void> {
  const ops = Array.from({ length: ROWS }, (_, row) => `<op type="whoami" label="row${row}"/>`);
  const load = `nb="${AGENTS}" rate="${AGENTS * ITERATIONS_AN_AGENT_A_SECOND}" duration="${SECONDS}s"`;
  const cwd = tempFolder({ 'plan.xml': plan(server(await freePort()), seq(load, ...ops)) });
  const port = await freePort();
  const args = [
    'run',
    'plan.xml',
    '--listen',
    `127.0.0.1:${port}`,
    '--agents',
    String(AGENTS),
    '--quiet',
    '--json',
    '-',
  ];
  const controller = startCharge(args, { cwd, cpu: SERVER_CORE });
  await waitFor(() => isListening(port));
  const tally = { deltas: 0, bytes: 0 };
  const links = Array.from({ length: AGENTS }, (_, index) =>
    startScriptedAgent(`http://127.0.0.1:${port}`, `agent${index}`, tally),
  );

  const readAfter = async (seconds: number) => {
    await waitFor(() => tally.deltas >= seconds * AGENTS);
    return { cpu: cpuMicroseconds(controller.pid), at: performance.now(), memory: megabytes(controller.pid, 'VmHWM') };
  };
  const [first, last] = [await readAfter(1), await readAfter(SECONDS - 1)];
  const report: Report = JSON.parse((await controller.ended).stdout);
  for (const link of links) void link.close();

  const cores = (last.cpu - first.cpu) / 1000 / (last.at - first.at);
  const sent = tally.deltas * ROWS * ITERATIONS_AN_AGENT_A_SECOND;
  console.log(`\nagents: ${AGENTS} with ${ROWS} rows each, reporting ${sent / SECONDS} operations a second`);
  printRow(
    'operations counted',
    `${report.totals.count} of ${sent}`,
    verdict(report.totals.count === sent && report.status === 'passed', 'exact'),
  );
  printRow("controller's CPU", `${cores.toFixed(2)} of a core`, verdict(cores < 0.5, 'under 0.5'));
  printRow("controller's memory", `${short(last.memory)} MB`);
  printRow('metrics an agent', `${short(tally.bytes / tally.deltas / 1000)} kB a second`);
}
