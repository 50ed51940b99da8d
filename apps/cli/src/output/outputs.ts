import { verdictText, type Format } from '@charge/render';
import { causeOf, render, STANDARD_OUTPUT, type Renderable } from '@charge/sdk/commands';
import type { CapacityReport, RenderOptions, Report } from '@charge/sdk';
import { UnavailableError } from '@charge/util';
import { Option, type Command } from 'commander';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkOutputFiles, writeOutput } from './output-files.ts';
import { messageStyle, styleFor } from './terminal.ts';
import { warnOnce } from './warnings.ts';

export type OutputOptions = Partial<Record<Format, string>>;

const HELP: Record<Format, string> = {
  json: 'write the report as JSON; - is standard output, in place of the text',
  html: 'write the report as one HTML page with charts',
  junit: 'write the verdict and the thresholds as JUnit XML, for a CI system',
  csv: 'write the figures of each second as CSV',
};

export function addOutputOptions(command: Command): Command {
  for (const [format, help] of Object.entries(HELP))
    command.addOption(new Option(`--${format} <file>`, help).helpGroup('Where the report goes:'));
  return command;
}

export function chosenOutputs(options: OutputOptions): [Format, string][] {
  return (Object.keys(HELP) as Format[]).flatMap((format) => {
    const path = options[format];
    return path === undefined ? [] : [[format, path]];
  });
}

/** Call it before the work. `inputs` are files that the command reads, which no output may replace. */
export function checkOutputs(options: OutputOptions, inputs: string[] = []): void {
  checkOutputFiles(chosenOutputs(options), inputs);
}

/** A run's results cannot be made again, so a report that could not be written goes to a temporary folder. */
async function rescue(json: string): Promise<string> {
  try {
    const path = join(await mkdtemp(join(tmpdir(), 'charge-')), 'report.json');
    await writeFile(path, json);
    return `The report is kept in ${path}; \`charge report\` renders it in any format.`;
  } catch {
    return `The report follows.\n${json}`;
  }
}

function replacesText(options: OutputOptions): boolean {
  return chosenOutputs(options).some(([, path]) => path === STANDARD_OUTPUT);
}

/** Writes each chosen file, and the text unless one of them takes its place. Returns why any could not be written. */
export async function writeOutputs(
  subject: Renderable,
  options: OutputOptions,
  details?: RenderOptions,
): Promise<string[]> {
  const faults: string[] = [];
  const attempt = async (name: string, path: string, format: Format | 'text'): Promise<void> => {
    try {
      await writeOutput(path, await render(subject, format, { ...styleFor(process.stdout), ...details }));
    } catch (error) {
      faults.push(`cannot write ${name}: ${causeOf(error)}.`);
    }
  };
  for (const [format, path] of chosenOutputs(options)) {
    await attempt(`--${format} ${path}`, path, format);
  }
  if (!replacesText(options)) await attempt('standard output', STANDARD_OUTPUT, 'text');
  return faults;
}

/** Writes every output and the warnings. If one cannot be written the others still are, and then it throws (exit 3). */
export async function writeReport(report: Report | CapacityReport, options: OutputOptions): Promise<void> {
  const faults = await writeOutputs(report, options);
  if ('warnings' in report) await warnOnce(report.warnings ?? []);
  if (replacesText(options) && report.status !== 'passed') {
    process.stderr.write(`${verdictText(report, messageStyle())}\n`);
  }
  if (faults.length > 0)
    throw new UnavailableError(`${faults.join('\n')}\n${await rescue(await render(report, 'json'))}`);
}
