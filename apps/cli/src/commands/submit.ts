import { ControllerClient } from '@charge/sdk';
import { UsageError } from '@charge/util';
import { InvalidArgumentError, type Command } from 'commander';
import { watchInterruption } from '../interruption.ts';
import { addControllerOptions, controllerAccess } from '../options/access-options.ts';
import { addRunOptions, runSettings, type RunOptions } from '../options/run-options.ts';
import { inputFiles } from '../output/input-files.ts';
import { addOutputOptions, checkOutputs, chosenOutputs, writeReport, type OutputOptions } from '../output/outputs.ts';
import { ProgressDisplay } from '../output/progress-display.ts';
import { warnOnce } from '../output/warnings.ts';
import { addPlanOptions, addScaleOption, loadPlanFile, type PlanOptions } from '../plans/plan-file.ts';
import { addRemoteOptions, requestOf, shortageText, type RemoteOptions } from '../remote/remote-run.ts';
import { addScheduleOptions, schedule, timingOf, type ScheduleOptions } from '../remote/scheduled-run.ts';

type Options = PlanOptions & RunOptions & OutputOptions & RemoteOptions & ScheduleOptions & { idempotencyKey?: string };

const EXAMPLES = `
Examples:
  charge submit plan.xml --controller http://127.0.0.1:8389 --agents 3
  charge submit plan.xml --select zone=paris --html report.html
  id=$(charge submit plan.xml --detach)
  charge submit plan.xml --at 02:00
  charge submit plan.xml --every '0 2 * * *' --tz Europe/Paris --name nightly-login

Ctrl-C cancels the run and prints the report so far. The exit codes are those of \`charge run\`.`;

export function define(command: Command): void {
  command.description("run a plan on a controller's agents, now or on a schedule");
  for (const add of [
    addPlanOptions,
    addScaleOption,
    addControllerOptions,
    addRemoteOptions,
    addRunOptions,
    addScheduleOptions,
    addOutputOptions,
  ]) {
    add(command);
  }
  command
    .option('--detach', 'queue the run, print its id and exit')
    .option(
      '--idempotency-key <key>',
      'a repeat with the same key follows the first run, and makes no second',
      parseKey,
    )
    .addHelpText('after', EXAMPLES)
    .action(submit);
}

function parseKey(text: string): string {
  if (/^[!-~]{1,256}$/.test(text)) return text;
  throw new InvalidArgumentError('Give 1 to 256 ASCII characters without spaces.');
}

async function submit(file: string | undefined, options: Options): Promise<void> {
  const timing = await timingOf(options);
  const access = controllerAccess(options);
  const client = new ControllerClient(access);
  const [output] = chosenOutputs(options);
  if ((options.detach || timing) && output) {
    const flag = timing ? (timing.at === undefined ? '--every' : '--at') : '--detach';
    throw new UsageError(`${flag} leaves before there is a report: use \`charge report ID --${output[0]}\` later`);
  }
  const { warnings, source } = await loadPlanFile(file, options);
  checkOutputs(options, inputFiles(source));
  warnOnce(warnings, options);
  // Without --seed the controller draws one, so that a repeat with the same key is the same request.
  const request = requestOf(source, runSettings(options), options);
  if (timing) return schedule(client, { ...request, ...timing }, options);
  const queue = async (): Promise<string> => {
    const { id, shortage } = await client.submit(request, options);
    if (shortage) process.stderr.write(shortageText(shortage, access, options));
    return id;
  };
  if (options.detach) return console.log(await queue());

  // From here on a signal must cancel the run, or it would go on with nobody watching.
  const { signal, exitCodeFor } = watchInterruption();
  const id = await queue();
  const display = new ProgressDisplay(options);
  display.note(`Submitted as run ${id}`);
  const following = client.wait(id, {
    signal,
    patienceMs: options.wait,
    onProgress: (progress) => display.update(progress),
  });
  const report = await following.finally(() => display.clear());
  await writeReport(report, options);
  process.exitCode = exitCodeFor(report.status);
}
