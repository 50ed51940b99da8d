export const EXIT = { passed: 0, failed: 1, usage: 2, incomplete: 3, cancelled: 130, terminated: 143 } as const;

/** Ends the command with this text on standard error, as it is. */
export class CommandError extends Error {
  constructor(
    message: string,
    readonly exitCode: number,
  ) {
    super(message);
  }
}

/** A bad command line or input file. Nothing was sent. */
export class UsageError extends CommandError {
  constructor(cause: string) {
    super(`error: ${cause}`, EXIT.usage);
  }
}

/** Something that the command depends on, such as a controller or a server, failed it. */
export class UnavailableError extends CommandError {
  constructor(cause: string) {
    super(`error: ${cause}`, EXIT.incomplete);
  }
}
