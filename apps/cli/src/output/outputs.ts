import { answerText, outlineOf, verdictOutline, type Format } from '@charge/render';
import type { Renderable } from '@charge/sdk/commands';
import { render } from '@charge/sdk/on-demand';
import { STANDARD_OUTPUT } from '@charge/sdk/output';
import type { CapacityReport, RenderOptions, Report } from '@charge/sdk';
import { UnavailableError } from '@charge/util';
import { Option, type Command } from 'commander';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { IS_UNDER_NOHUP } from '../nohup.ts';
import { areStreamsJoined } from '../standard-streams.ts';
import { checkOutputFiles, writeOutput } from './output-files.ts';
import { messageStyle, styleFor } from './terminal.ts';
import { warnOnce, wasShown } from './warnings.ts';

export type OutputOptions = Partial<Record<Format, string>> & { details?: boolean };

const HELP: Record<Format, string> = {
  json: 'write it as JSON; - is standard output, in place of the text',
  html: 'write it as one HTML page with charts',
  markdown: 'write a summary in Markdown, for a pull request or a CI job',
  junit: 'write the verdict and the thresholds as JUnit XML, for a CI system',
  csv: 'write the figures of each second as CSV',
};

function addFormats(command: Command, formats: Format[]): Command {
  const options = [
    new Option('--details', 'show every table and warning, however long the text or the Markdown gets'),
    ...formats.map((format) => new Option(`--${format} <file>`, HELP[format])),
  ];
  for (const option of options) command.addOption(option.helpGroup('Where the report goes:'));
  return command;
}

/** For the report of a run or of a search. */
export const addOutputOptions = (command: Command): Command => addFormats(command, Object.keys(HELP) as Format[]);

/** For any other result. */
export const addResultOptions = (command: Command): Command => addFormats(command, ['json', 'html', 'markdown']);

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

/** Where the text follows the warnings, a doubt that was printed during the run is not spelt out again. */
function withoutRepeats(result: Renderable): Renderable {
  if (!('status' in result) || !result.warnings?.some(wasShown) || !areStreamsJoined()) return result;
  const warnings = result.warnings.map((one) =>
    one.doubt && wasShown(one) ? { ...one, message: 'See the warning above.' } : one,
  );
  return { ...result, warnings };
}

/** Writes each chosen file, the text unless one of them takes its place, and the warnings that the text lacks. */
async function writeEach(
  result: Renderable,
  options: OutputOptions,
  rendering?: RenderOptions,
): Promise<{ faults: string[]; hasArrived: boolean }> {
  const outcome = { faults: [] as string[], hasArrived: false };
  const attempt = async (path: string, format?: Format): Promise<void> => {
    try {
      const settings = { ...styleFor(process.stdout), details: options.details, ...rendering };
      const text = await render(format ? result : withoutRepeats(result), format ?? 'text', settings);
      if (await writeOutput(path, text, format)) outcome.hasArrived = true;
    } catch (error) {
      outcome.faults.push(`${(error as Error).message}.`);
    }
  };
  for (const [format, path] of chosenOutputs(options)) await attempt(path, format);
  const { answer, doubts, warnings } =
    'status' in result ? verdictOutline(result) : outlineOf(result, rendering?.limit);
  // The warnings come first, so that the answer is the last thing on the screen.
  warnOnce(replacesText(options) ? [...doubts, ...warnings] : warnings, options);
  if (!replacesText(options)) await attempt(STANDARD_OUTPUT);
  else if ('status' in result && result.status !== 'passed')
    process.stderr.write(`${answerText({ answer, doubts: [] }, messageStyle())}\n`);
  return outcome;
}

/** If one output cannot be written the others still are, and then it throws (exit 3). */
export async function writeResult(
  result: Renderable,
  options: OutputOptions,
  rendering?: RenderOptions,
): Promise<void> {
  const { faults } = await writeEach(result, options, rendering);
  if (faults.length > 0) throw new UnavailableError(faults.join('\n'));
}

/** The same for a report, which is then kept in a temporary folder. */
export async function writeReport(report: Report | CapacityReport, options: OutputOptions): Promise<void> {
  const { faults, hasArrived } = await writeEach(report, options);
  if (faults.length > 0) throw new UnavailableError(`${faults.join('\n')}\n${await rescue(report)}`);
  // A hang-up has ended the reader: the terminal, or a program such as tee.
  if (!hasArrived && (report.status === 'cancelled' || IS_UNDER_NOHUP)) console.error(await rescue(report));
}
