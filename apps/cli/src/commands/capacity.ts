import { formatMs, trialLine } from '@charge/render';
import { capacity } from '@charge/sdk/commands';
import type { CapacityTrial, Progress } from '@charge/sdk';
import { DEFAULT_PRECISION, DEFAULT_STEP, SHORTEST_STEP_MS } from '@charge/sdk/plans';
import { UsageError } from '@charge/util';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { watchInterruption } from '../interruption.ts';
import { addLaunchOptions, workersOption } from '../local/cluster-options.ts';
import { hasOwnAgents, libraryOptions, logHook, type AgentFlags } from '../local/library-options.ts';
import { addControllerOptions, addListenOptions } from '../options/access-options.ts';
import { addLookupOptions } from '../options/lookup-options.ts';
import { duration, positiveNumber } from '../options/option-values.ts';
import { addRunOptions } from '../options/run-options.ts';
import { addOutputOptions, writeReport } from '../output/outputs.ts';
import { ProgressDisplay } from '../output/progress-display.ts';
import { warnDuringRun, warnOnce } from '../output/warnings.ts';
import { addPlanOrUrl, caUsers, planFromArgument, type PlanOrUrlFlags } from '../plans/plan-argument.ts';
import { addReplayOptions } from '../plans/replay-plan.ts';
import { addRemoteOptions } from '../remote/remote-run.ts';

type Flags = PlanOrUrlFlags & AgentFlags & { step: number; precision: number; hold?: number; maxRate?: number };

/** In a log, a shorter trial gets only the line with its outcome. */
const LONG_TRIAL_MS = 30_000;

const EXAMPLES = `
Examples:
  charge capacity ldap://ldap-test.example.com --max-rate 5000
  charge capacity plan.xml --threshold 'p99<20ms'
  charge capacity plan.xml --hold 10m
  charge capacity app.jsonl --server ldap://ldap-test.example.com --accounts accounts.csv
  charge capacity plan.xml --step 30s --precision 2% --max-rate 50000 --html capacity.html
  charge capacity plan.xml --controller http://127.0.0.1:8389 --agents 4

The rate rises until the server cannot keep up. On a server that others use, set --max-rate.`;

function percent(text: string): number {
  const value = Number(text.replace(/%$/, ''));
  if (value >= 0.1 && value <= 100) return value;
  throw new InvalidArgumentError('Give a percentage from 0.1% to 100%.');
}

/**
 * CHARGE_CONTROLLER may be set for other commands, so a flag that names agents wins over it. --listen also wins over
 * the flag --controller, since earlier releases accepted the two together.
 */
function controllerOf(flags: Flags, command: Command): string | undefined {
  const isFromEnvironment = command.getOptionValueSource('controller') === 'env';
  return flags.listen || (isFromEnvironment && hasOwnAgents(flags)) ? undefined : flags.controller;
}

async function search(argument: string | undefined, flags: Flags, command: Command): Promise<void> {
  const { precision, maxRate, hold, duration: step = flags.step } = flags;
  if (flags.duration !== undefined && command.getOptionValueSource('step') === 'cli') {
    throw new UsageError('--duration and --step both say how long a trial runs: give one of them');
  }
  if (step < SHORTEST_STEP_MS)
    throw new UsageError(
      `${flags.duration === undefined ? '--step' : '--duration'} must be at least ${SHORTEST_STEP_MS}ms`,
    );
  if (hold !== undefined && hold < step)
    throw new UsageError(`--hold must be at least as long as --step, which is ${formatMs(step)}`);
  const ca = caUsers(argument, flags).controller ? flags.ca : undefined;
  const options = libraryOptions({ ...flags, ca, controller: controllerOf(flags, command) });
  const plan = await planFromArgument(argument, flags, 'capacity');
  const { signal, exitCodeFor } = watchInterruption();
  warnOnce(plan.warnings, flags);
  const display = new ProgressDisplay({ quiet: flags.quiet, firstLineMs: LONG_TRIAL_MS });
  if (plan.model.thresholds.length === 0)
    display.note('The plan has no threshold, so a rate holds if it is reached without a failure.');
  const onTrial = (trial: CapacityTrial): void => display.note(trialLine(trial));
  const onProgress = (progress: Progress): void => {
    if (progress.phase !== 'setup' && progress.phase !== 'stopping') display.update(progress);
  };
  const report = await capacity(
    plan,
    { ...options, step, hold, precision, maxRate, signal, onTrial, onProgress },
    { ...(await logHook(flags)), onRun: warnDuringRun(display) },
  ).finally(() => display.clear());
  process.exitCode = exitCodeFor(report.status);
  await writeReport(report, flags);
}

export function define(command: Command): void {
  command
    .description('find the highest rate that a server can take within the thresholds')
    .addHelpText('after', EXAMPLES);
  const step = new Option('--step <time>', 'how long each trial runs').argParser(duration);
  const precision = new Option('--precision <percent>', 'how closely to find the rate').argParser(percent);
  addPlanOrUrl(command)
    .addOption(step.default(duration(DEFAULT_STEP), DEFAULT_STEP))
    .addOption(precision.default(DEFAULT_PRECISION, `${DEFAULT_PRECISION}%`))
    .option('--hold <time>', 'confirm the answer for this long, and search lower if it fails', duration)
    .option('--max-rate <n>', 'the highest rate to try, in iterations a second', positiveNumber);
  for (const add of [addOutputOptions, addRunOptions]) add(command);
  addReplayOptions(command.optionsGroup('With a log or a recording, and --server URL:'));
  addLookupOptions(command).optionsGroup('Where the load is made:').addOption(workersOption());
  for (const add of [addLaunchOptions, addListenOptions, addControllerOptions, addRemoteOptions]) add(command);
  command.action(search);
}
