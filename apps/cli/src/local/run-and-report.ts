import { addToTrend, run, type CommandHooks } from '@charge/sdk/commands';
import type { ParsedPlan } from '@charge/sdk/plans';
import { terminalSafe, UsageError } from '@charge/util';
import { watchInterruption } from '../interruption.ts';
import { writeReport, type OutputOptions } from '../output/outputs.ts';
import { ProgressDisplay } from '../output/progress-display.ts';
import { warnDuringRun, warnOnce } from '../output/warnings.ts';
import { openWebView, type WebOptions } from '../output/web-view.ts';
import { libraryOptions, logHook, type AgentFlags } from './library-options.ts';

export type ReportingFlags = AgentFlags & OutputOptions & WebOptions;

export function refuseWebWithController({ controller, web, webPort }: ReportingFlags): void {
  if (controller !== undefined && (web ?? webPort))
    throw new UsageError("--web cannot show a controller's run. Open the controller's own address instead");
}

/** Runs a plan with its progress shown, writes the report and sets the exit code. */
export async function runAndReport(plan: ParsedPlan, flags: ReportingFlags, hooks?: CommandHooks): Promise<void> {
  const options = libraryOptions(flags);
  const { signal, exitCodeFor } = watchInterruption();
  warnOnce(plan.warnings, flags);
  const web = await openWebView(flags);
  try {
    if (web) process.stderr.write(`Watch the run at ${web.url}\n`);
    const display = new ProgressDisplay(flags);
    const onRun: CommandHooks['onRun'] = (started) => {
      warnDuringRun(display)(started);
      web?.show(started);
    };
    const report = await run(
      plan,
      { ...options, signal, onProgress: (progress) => display.update(progress) },
      { ...(hooks ?? (await logHook(flags))), onRun },
    ).finally(() => display.clear());
    process.exitCode = exitCodeFor(report.status);
    if (flags.name !== undefined && options.controller === undefined) {
      // A failure here does not change the run's verdict.
      await addToTrend(flags.name, report).catch(({ message }: Error) =>
        console.error(terminalSafe(`warning: this run is not kept for \`charge trend\`: ${message}`)),
      );
    }
    await writeReport(report, flags);
  } finally {
    await web?.linger(signal);
  }
}
