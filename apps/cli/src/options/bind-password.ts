import { BIND_PASSWORD_VARIABLE } from '@charge/sdk/plans';
import { terminalSafe, UsageError } from '@charge/util';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { CommandError, EXIT } from '../exit.ts';
import { readFlagFile } from './flag-file.ts';

export type PasswordFlags = Partial<Record<'bindDn' | 'password' | 'passwordFile', string>>;

const LONGEST_PASSWORD_BYTES = 4096;

function askUnseen(question: string, signal?: AbortSignal): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: nowhere, terminal: true, signal });
  process.stderr.write(question);
  return new Promise<string>((resolve, reject) => {
    lines.once('line', resolve).once('close', () => reject(new CommandError('Cancelled.', EXIT.cancelled)));
  }).finally(() => {
    lines.close();
    process.stderr.write('\n');
  });
}

function readPasswordFile(path: string): string {
  const text = readFlagFile('--password-file', path);
  if (Buffer.byteLength(text) > LONGEST_PASSWORD_BYTES)
    throw new UsageError(`--password-file: ${path} is too long for a password`);
  return text.replace(/^\ufeff|\r?\n$/g, '');
}

export async function bindPassword(
  { bindDn = '', password, passwordFile }: PasswordFlags,
  signal?: AbortSignal,
): Promise<string> {
  const ask = async (): Promise<string> =>
    process.stdin.isTTY ? askUnseen(`Password of ${terminalSafe(bindDn)}: `, signal) : '';
  const given = passwordFile === undefined ? password : readPasswordFile(passwordFile);
  const found = given ?? (process.env[BIND_PASSWORD_VARIABLE] || (await ask()));
  if (found === '') {
    throw new UsageError(`--bind-dn needs a password: give --password-file, or set ${BIND_PASSWORD_VARIABLE}`);
  }
  return found;
}
