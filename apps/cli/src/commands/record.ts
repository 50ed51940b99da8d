import type { Recorder, RecordResult } from '@charge/sdk';
import { digest, record, render, STANDARD_OUTPUT } from '@charge/sdk/commands';
import { DEFAULT_ADDRESS } from '@charge/sdk/plans';
import { counted, grouped, terminalSafe, UsageError } from '@charge/util';
import { InvalidArgumentError, type Command } from 'commander';
import { statSync } from 'node:fs';
import { CommandError, EXIT } from '../exit.ts';
import { watchInterruption } from '../interruption.ts';
import { readKeyPair, splitAddress } from '../options/access-options.ts';
import { duration } from '../options/option-values.ts';
import { checkOutputFiles, writeOutput } from '../output/output-files.ts';
import { styleFor } from '../output/terminal.ts';
import { WorkProgress } from '../output/work-progress.ts';

interface Flags {
  listen: { host: string; port: number };
  to: string;
  out: string;
  tlsCert?: string;
  tlsKey?: string;
  ca?: string;
  force?: boolean;
  duration?: number;
  quiet?: boolean;
  json?: string;
}

const PROGRESS_MS = 1000;

const EXAMPLES = `
Point the application at the --listen address, use it, and press Ctrl-C. That also ends the application's connections.
The file holds each request with its result and time, and no entry or password.

Examples:
  charge record --listen 1389 --to ldap://ldap.example.com --out app.jsonl
  charge record --listen 0.0.0.0:1636 --tls-cert cert.pem --tls-key key.pem \\
    --to ldaps://dc1.example.com --ca ca.pem --out app.jsonl --duration 1h`;

function listenAddress(text: string): Flags['listen'] {
  const address = splitAddress(text);
  if (!address) throw new InvalidArgumentError('Write it like 1389, 0.0.0.0:1389 or [::1]:1389.');
  return { host: address.host || DEFAULT_ADDRESS.host, port: address.port };
}

function countsText({ connections, requests, unread, unreachable }: RecordResult): string {
  return [
    `${counted(requests, 'request')} on ${counted(connections, 'connection')}`,
    unread.connections > 0 && `${counted(unread.connections, 'connection')} passed unread`,
    unread.requests > 0 && `${counted(unread.requests, 'request')} passed unread`,
    unreachable > 0 && `${counted(unreachable, 'connection')} did not reach the server`,
  ]
    .filter(Boolean)
    .join('; ');
}

function showProgress(recorder: Recorder, progress: WorkProgress): NodeJS.Timeout {
  let before = { requests: 0, at: performance.now() };
  return setInterval(() => {
    const [counts, at] = [recorder.counts(), performance.now()];
    const rate = (1000 * (counts.requests - before.requests)) / (at - before.at);
    before = { requests: counts.requests, at };
    progress.update({ text: `${counts.stopped ? 'NOT RECORDING  ' : ''}${grouped(rate)}/s  ${countsText(counts)}` });
  }, PROGRESS_MS);
}

/** Nothing for a pipe, which cannot be read again. */
async function digestOf(out: string, progress: WorkProgress, stream: NodeJS.WriteStream): Promise<string> {
  if (!statSync(out, { throwIfNoEntry: false })?.isFile()) return '';
  const found = await digest(out, { onProgress: progress.update })
    // It has no request with an answer, or it was moved away. The counts have been printed.
    .catch((error: unknown) => (error instanceof UsageError ? undefined : Promise.reject(error)))
    .finally(() => progress.clear());
  if (!found) return '';
  const next = [
    `To see all the tables:\n  charge digest ${terminalSafe(out)} --details`,
    `To send this load to a test server:\n  CHARGE_USER_PASSWORD=PASSWORD charge replay ${terminalSafe(out)} --server URL --accounts FILE`,
  ];
  return `\n${await render(found, 'text', styleFor(stream))}\n${next.join('\n')}\n`;
}

async function printSummary(result: RecordResult, { out, json }: Flags, progress: WorkProgress): Promise<void> {
  const stream = json === STANDARD_OUTPUT ? process.stderr : process.stdout;
  const where = result.stopped ? 'Only the first part is in' : 'The recording is in';
  stream.write(`Passed ${countsText(result)}.\n${where} ${terminalSafe(out)}.\n`);
  if (!result.stopped) stream.write(await digestOf(out, progress, stream));
}

function checkFiles({ out, json, tlsCert, tlsKey, ca }: Flags): void {
  const outputs = Object.entries({ out, json }).filter((one): one is [string, string] => one[1] !== undefined);
  checkOutputFiles(
    outputs,
    [tlsCert, tlsKey, ca].filter((path) => path !== undefined),
  );
}

async function recordTraffic(flags: Flags): Promise<void> {
  const { listen, to, out, ca, force, duration, quiet, json } = flags;
  if (duration === 0) throw new UsageError('give --duration a time above 0');
  checkFiles(flags);
  const tls = readKeyPair(flags);
  const { signal } = watchInterruption();
  const progress = new WorkProgress(quiet);
  const onWarning = (message: string): void => {
    progress.clear();
    console.error(`warning: ${message}`);
  };
  const recorder = await record({ listen: { ...listen, tls }, to, out, ca, force, duration, signal, onWarning });
  const also = tls ? ', also with StartTLS or as ldaps://' : '';
  if (!quiet) console.error(`Recording. Point the application at ${recorder.url}${also}. Ctrl-C ends it.`);

  const ticker = showProgress(recorder, progress);
  const result = await recorder.ended.finally(() => (clearInterval(ticker), progress.clear()));
  if (json !== undefined) await writeOutput(json, `${JSON.stringify(result, null, 2)}\n`, 'json');
  if (!quiet) await printSummary(result, flags, progress);
  if (result.stopped) throw new CommandError(`error: the recording is incomplete: ${result.reason}`, EXIT.incomplete);
}

export function define(command: Command): void {
  command
    .description("pass an application's traffic on to its server, and write each request to a file")
    .requiredOption('--listen <HOST:PORT>', 'accept clients here; without a host, on 127.0.0.1', listenAddress)
    .requiredOption('--to <URL>', 'the server: ldap://, ldaps://, ldap+tls:// or ldapi://')
    .requiredOption('--out <FILE>', 'the recording to write, which only its owner can read')
    .option('--tls-cert <FILE>', "end the clients' TLS and StartTLS with this PEM certificate, to read their requests")
    .option('--tls-key <FILE>', 'the PEM key of --tls-cert')
    .option('--ca <FILE>', 'trust this PEM certificate for the server')
    .option('--force', 'replace the recording if it exists')
    .option('--duration <TIME>', 'end after this time, such as 30m', duration)
    .option('--json <FILE>', 'write the counts as JSON at the end; - is standard output')
    .option('--quiet', 'show only warnings and errors')
    .addHelpText('after', EXAMPLES)
    .action(recordTraffic);
}
