export const EXIT = {
  passed: 0,
  failed: 1,
  usage: 2,
  incomplete: 3,
  hungUp: 129,
  cancelled: 130,
  terminated: 143,
} as const;

/** Ends the command with this text on standard error, as it is. */
export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode: number,
  ) {
    super(message);
  }
}
