/** A fault whose message is written for the user. Any other error is a bug in Charge. */
export class ChargeError extends Error {}

/** A bad option or input file. Nothing was sent. */
export class UsageError extends ChargeError {
  override name = 'UsageError';
}

/** Something that Charge depends on, such as a controller or a server, failed it. */
export class UnavailableError extends ChargeError {
  override name = 'UnavailableError';
}
