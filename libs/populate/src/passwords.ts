import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { CommandError, EXIT } from '@charge/cli/exit';
import { UsageError } from '@charge/util/errors';

export const DEFAULT_USER_PASSWORD = 'secret';
export const USER_PASSWORD_VARIABLE = 'CHARGE_USER_PASSWORD';

export function readOptionFile(option: string, path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw new UsageError(`cannot read ${option} ${path}: ${code === 'ENOENT' ? 'there is no such file' : message}`);
  }
}

function askUnseen(question: string): Promise<string> {
  const nowhere = new Writable({ write: (_chunk, _encoding, done) => done() });
  const lines = createInterface({ input: process.stdin, output: nowhere, terminal: true });
  process.stderr.write(question);
  return new Promise<string>((resolve, reject) => {
    lines.once('line', resolve).once('close', () => reject(new CommandError('Cancelled.', EXIT.cancelled)));
  }).finally(() => {
    lines.close();
    process.stderr.write('\n');
  });
}

export async function bindPassword(options: {
  bindDn?: string;
  password?: string;
  passwordFile?: string;
}): Promise<string> {
  const { bindDn, passwordFile } = options;
  if (!bindDn) return '';
  const password =
    options.password ??
    (passwordFile && readOptionFile('--password-file', passwordFile).replace(/^\ufeff|\r?\n$/g, '')) ??
    (process.env.CHARGE_BIND_PASSWORD || (process.stdin.isTTY ? await askUnseen(`Password of ${bindDn}: `) : ''));
  // An empty one would bind anonymously on some servers.
  if (!password) throw new UsageError('--bind-dn needs a password: give --password-file, or set CHARGE_BIND_PASSWORD');
  return password;
}
