import { findCapacity, plannedRate } from '@charge/controller/capacity/find-capacity';
import { formatMs } from '@charge/render/content/format';
import { formatRate } from '@charge/util/figures';
import type { CapacityTrial } from '@charge/report/model/capacity-report';
import type { Progress } from '@charge/report/model/progress';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { addControllerOptions, addListenOptions } from '../options/access-options.ts';
import { UsageError } from '@charge/util/errors';
import { inputFiles } from '../output/input-files.ts';
import { watchInterruption } from '../interruption.ts';
import { clusterShape, workersOption, type ClusterOptions } from '../local/cluster-options.ts';
import { LocalCluster } from '@charge/sdk/local-cluster';
import { duration, positiveNumber } from '../options/option-values.ts';
import { addOutputOptions, checkOutputs, writeReport, type OutputOptions } from '../output/outputs.ts';
import { addPlanOptions, loadPlan, type PlanOptions } from '../plans/plan-file.ts';
import { ProgressDisplay } from '../output/progress-display.ts';
import { addRemoteOptions, runRemotely, type RemoteOptions } from '../remote/remote-run.ts';
import { addRunOptions, runSettings, type RunOptions } from '../options/run-options.ts';

type Options = PlanOptions &
  RunOptions &
  OutputOptions &
  ClusterOptions &
  RemoteOptions & { step: number; precision: number; maxRate?: number };

const EXAMPLES = `
Examples:
  charge capacity plan.xml --threshold 'p99<20ms'
  charge capacity plan.xml --step 30s --precision 2% --max-rate 50000 --html capacity.html
  charge capacity plan.xml --controller http://127.0.0.1:8389 --agents 4`;

function percent(text: string): number {
  const value = Number(text.replace(/%$/, ''));
  if (value >= 0.1 && value <= 100) return value;
  throw new InvalidArgumentError('Give a percentage from 0.1% to 100%.');
}

function trialLine({ offered, p99Ms, passed, limitedBy }: CapacityTrial): string {
  return `${formatRate(offered)} a second: ${passed ? 'held' : `did not hold (${limitedBy})`}, p99 ${formatMs(p99Ms)}`;
}

async function search(file: string | undefined, options: Options): Promise<void> {
  const { plan, source } = await loadPlan(file, options);
  if (plannedRate(plan) === 0)
    throw new UsageError('a capacity search scales rates, and no seq has one: add rate="100" to start from');
  if (options.step < 500) throw new UsageError('--step must be at least 500ms');
  checkOutputs(options, inputFiles(source));
  const isRemote = options.controller !== undefined && !options.listen;
  if (isRemote ? options.workers : options.select) {
    throw new UsageError(isRemote ? 'with a controller, give --workers to each agent' : '--select needs --controller');
  }
  const { signal, exitCodeFor } = watchInterruption();
  const display = new ProgressDisplay(options);
  const onProgress = (progress: Progress): void => {
    if (progress.phase !== 'setup' && progress.phase !== 'stopping') display.update(progress);
  };
  const watching = { signal, onProgress };
  const first = runSettings(options);
  if (plan.thresholds.length === 0)
    display.note('The plan has no threshold, so a rate holds if it is reached without a failure.');
  const cluster = isRemote ? undefined : await LocalCluster.open(clusterShape(options));
  try {
    let trials = 0;
    const report = await findCapacity({
      plan,
      signal,
      stepMs: options.step,
      precisionPercent: options.precision,
      maxRate: options.maxRate ?? Infinity,
      onTrial: (trial) => display.note(trialLine(trial)),
      runTrial(trial) {
        // With one seed for all, each trial would ask for the entries that the last had just brought into the cache.
        const settings = { ...first, seed: (first.seed + trials++) % 2 ** 53, trial };
        return cluster?.run(plan, settings, watching) ?? runRemotely({ source, settings, options, ...watching });
      },
    });
    display.clear();
    process.exitCode = exitCodeFor(report.status);
    await writeReport(report, options);
  } finally {
    await cluster?.close();
  }
}

export function define(command: Command): void {
  command.description("find the highest rate at which a plan's thresholds hold").addHelpText('after', EXAMPLES);
  addPlanOptions(command)
    .addOption(new Option('--step <time>', 'how long each trial runs').argParser(duration).default(10_000, '10s'))
    .addOption(new Option('--precision <percent>', 'how closely to find the rate').argParser(percent).default(5, '5%'))
    .option('--max-rate <n>', 'offer no more iterations a second than this', positiveNumber);
  for (const add of [addOutputOptions, addRunOptions, addControllerOptions, addRemoteOptions, addListenOptions])
    add(command);
  command.addOption(workersOption()).action(search);
}
