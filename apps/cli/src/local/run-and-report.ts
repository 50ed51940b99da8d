import type { Plan } from '@charge/plan/model/plan';
import type { Interruption } from '../interruption.ts';
import { writeReport, type OutputOptions } from '../output/outputs.ts';
import { ProgressDisplay } from '../output/progress-display.ts';
import { runSettings, type RunOptions } from '../options/run-options.ts';
import { openWebView, type WebOptions } from '../output/web-view.ts';
import type { LocalCluster } from '@charge/sdk/local-cluster';

export type ReportingOptions = RunOptions & OutputOptions & WebOptions;

/** Runs a plan with its progress shown, closes the cluster, writes the report and sets the exit code. */
export async function runAndReport(
  cluster: LocalCluster,
  plan: Plan,
  options: ReportingOptions,
  interruption: Interruption,
): Promise<void> {
  const { signal, exitCodeFor } = interruption;
  const web = await openWebView(options).catch(async (error: unknown) => {
    await cluster.close();
    throw error;
  });
  try {
    if (web) process.stderr.write(`Watch the run at ${web.url}\n`);
    const display = new ProgressDisplay(options);
    const report = await cluster.run(plan, runSettings(options), {
      signal,
      onProgress: (progress) => display.update(progress),
      onRun: (run) => web?.show(run),
    });
    display.clear();
    process.exitCode = exitCodeFor(report.status);
    await Promise.all([writeReport(report, options), cluster.close()]);
  } finally {
    await web?.linger(signal);
  }
}
