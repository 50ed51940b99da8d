import { closeSync, constants, openSync } from 'node:fs';
import { basename } from 'node:path';
import { isatty } from 'node:tty';

function hasControllingTerminal(): boolean {
  try {
    closeSync(openSync('/dev/tty', constants.O_RDONLY | constants.O_NONBLOCK));
    return true;
  } catch {
    return false;
  }
}

/**
 * nohup sets SIGHUP to be ignored, but Node undoes that before any script runs. Two signs of nohup are left: bash and zsh
 * name the program that they started in `_`, and nohup takes all three standard streams off the terminal.
 */
export const IS_UNDER_NOHUP =
  basename(process.env._ ?? '') === 'nohup' || (![0, 1, 2].some(isatty) && hasControllingTerminal());
