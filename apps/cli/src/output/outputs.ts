import { verdictText, type Format } from '@charge/render';
import { render, STANDARD_OUTPUT, type Renderable } from '@charge/sdk/commands';
import type { CapacityReport, RenderOptions, Report } from '@charge/sdk';
import { UnavailableError } from '@charge/util';
import { Option, type Command } from 'commander';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { IS_UNDER_NOHUP } from '../nohup.ts';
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
async function rescue(report: Report | CapacityReport): Promise<string> {
  const json = await render(report, 'json');
  let folder: string | undefined;
  try {
    folder = await mkdtemp(join(tmpdir(), 'charge-'));
    const path = join(folder, 'report.json');
    await writeOutput(path, json, 'json');
    return `The report is kept in ${path}; \`charge report\` renders it in any format.`;
  } catch {
    if (folder) await rm(folder, { recursive: true, force: true });
    return `The report follows.\n${json}`;
  }
}

function replacesText(options: OutputOptions): boolean {
  return chosenOutputs(options).some(([, path]) => path === STANDARD_OUTPUT);
}

/** Writes each chosen file, and the text unless one of them takes its place. */
async function writeEach(
  subject: Renderable,
  options: OutputOptions,
  details?: RenderOptions,
): Promise<{ faults: string[]; hasArrived: boolean }> {
  const outcome = { faults: [] as string[], hasArrived: false };
  const attempt = async (path: string, format?: Format): Promise<void> => {
    try {
      const text = await render(subject, format ?? 'text', { ...styleFor(process.stdout), ...details });
      if (await writeOutput(path, text, format)) outcome.hasArrived = true;
    } catch (error) {
      outcome.faults.push(`${(error as Error).message}.`);
    }
  };
  for (const [format, path] of chosenOutputs(options)) await attempt(path, format);
  if (!replacesText(options)) await attempt(STANDARD_OUTPUT);
  return outcome;
}

/** Returns why any output could not be written. */
export async function writeOutputs(
  subject: Renderable,
  options: OutputOptions,
  details?: RenderOptions,
): Promise<string[]> {
  return (await writeEach(subject, options, details)).faults;
}

/** Writes every output and the warnings. If one cannot be written the others still are, and then it throws (exit 3). */
export async function writeReport(report: Report | CapacityReport, options: OutputOptions): Promise<void> {
  const { faults, hasArrived } = await writeEach(report, options);
  if ('warnings' in report) await warnOnce(report.warnings ?? []);
  if (replacesText(options) && report.status !== 'passed') {
    process.stderr.write(`${verdictText(report, messageStyle())}\n`);
  }
  if (faults.length > 0) throw new UnavailableError(`${faults.join('\n')}\n${await rescue(report)}`);
  // A hang-up has ended the reader: the terminal, or a program such as tee.
  if (!hasArrived && (report.status === 'cancelled' || IS_UNDER_NOHUP)) console.error(await rescue(report));
}
