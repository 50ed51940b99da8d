// The flags that the commands which read a log or a recording share.
import type { Command } from 'commander';

export interface SourceFlags {
  accounts?: string;
  as?: string;
  from?: string;
  until?: string;
}

export const SOURCES_HELP =
  "logs of OpenLDAP, 389 DS, OpenDJ or DSEE, Active Directory's event 1644, or recordings; plain or gzipped, oldest first; - is standard input";

export function addSourceOptions(command: Command, { hasPasswords = true } = {}): Command {
  if (hasPasswords)
    command.option(
      '--accounts <FILE>',
      'a CSV file with the columns dn and password; the others get CHARGE_USER_PASSWORD',
    );
  return command
    .option('--as <DN>', 'the account of connections whose bind is older than the source, or anonymous')
    .option('--from <TIME>', 'leave out what came earlier: 09:30, "2026-03-03 09:30", or 10m after the start')
    .option('--until <TIME>', 'leave out what came at this time or later');
}
