import { causeOf, fileBehind } from '@charge/sdk/output';
import { closeSync, fstatSync, writeFileSync } from 'node:fs';
import { isatty } from 'node:tty';
import { EXIT } from './exit.ts';

const failures = new Map<NodeJS.WriteStream, Error>();

/** A reader such as `head` has left, or the terminal was closed. Neither is a fault of the command. */
export function isReaderGone(error: unknown, stream: NodeJS.WriteStream): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'EPIPE' || code === 'ECONNRESET' || (code === 'EIO' && stream.isTTY);
}

/** A command whose output was cut, as by a full disk, says so and does not exit with 0. A closed terminal does no harm. */
export function guardStandardStreams(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: Error) => isReaderGone(error, stream) || failures.set(stream, error));
    const file = fileBehind(stream);
    if (file === undefined) continue;
    stream._write = (chunk, _encoding, done) => {
      try {
        writeFileSync(file, chunk);
      } catch (error) {
        return done(error as Error);
      }
      done();
    };
  }
  const terminals = [0, 1, 2].filter(isatty);
  process.on('exit', () => {
    const error = failures.get(process.stdout);
    if (error) console.error(`error: cannot write standard output: ${causeOf(error)}`);
    if (failures.size > 0) process.exitCode ||= EXIT.incomplete;
    // Node restores the settings of each terminal that is still open, and aborts if that terminal has gone.
    for (const terminal of terminals) if (!isatty(terminal)) closeSync(terminal);
  });
}

/** True on a terminal, and with 2>&1. */
export function areStreamsJoined(): boolean {
  const [output, errors] = [1, 2].map((descriptor) => fstatSync(descriptor));
  return output.dev === errors.dev && output.ino === errors.ino && output.ino !== 0;
}
