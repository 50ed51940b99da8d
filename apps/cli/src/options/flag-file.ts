import { readAtMost } from '@charge/sdk/commands';
import { UsageError } from '@charge/util';

/** Several times the size of a system's whole bundle of certificates. */
const LARGEST_BYTES = 4 * 2 ** 20;

/** The text of a small file that a flag names, such as a token, a certificate or a list of hosts. */
export function readFlagFile(flag: string, path: string): string {
  let bytes: Buffer;
  try {
    bytes = readAtMost(path, LARGEST_BYTES);
  } catch (error) {
    throw new UsageError(`${flag}: ${(error as Error).message}`);
  }
  if (bytes.length > LARGEST_BYTES)
    throw new UsageError(`${flag}: ${path} is larger than ${LARGEST_BYTES / 2 ** 20} MiB`);
  return bytes.toString();
}
