import { writeFile } from 'node:fs';
import { Socket } from 'node:net';

/**
 * The descriptor of standard output or standard error, if that is a file. Node's stream writes to a file once and
 * ignores how much was taken, so a disk that fills up would cut the text without an error.
 */
export function fileBehind(stream: NodeJS.WritableStream & { fd?: number }): number | undefined {
  return stream instanceof Socket ? undefined : stream.fd;
}

/** Resolves once all of it has left the process, so that exiting cannot cut it short. */
export function writeStandardOutput(content: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => {
    const done = (error?: Error | null): void => (error ? reject(error) : resolve());
    const file = fileBehind(process.stdout);
    if (file !== undefined) return writeFile(file, content, done);
    process.stdout.write(content, (error) => {
      // The stream emits the error next, which would end a program that has no listener for it.
      if (error) process.stdout.once('error', () => {});
      done(error);
    });
  });
}
