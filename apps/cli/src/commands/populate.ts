import { populate } from '@charge/sdk/commands';
import type { PopulateOptions } from '@charge/sdk';
import { POPULATE_DEFAULTS } from '@charge/sdk/plans';
import { Option, type Command } from 'commander';
import { CommandError, EXIT } from '../exit.ts';
import { watchInterruption } from '../interruption.ts';
import { addDirectoryOptions, directorySettings, type DirectoryFlags } from '../options/directory-options.ts';
import { wholeNumber } from '../options/option-values.ts';
import { WorkProgress } from '../output/work-progress.ts';

const EXAMPLES = `
The people's password is "secret", or "Secret-Passw0rd" in Active Directory, unless CHARGE_USER_PASSWORD is set.
Running a command again resumes it.

Examples:
  charge populate --count 100000 --base dc=example,dc=com --ldif people.ldif --plan people.xml
  charge populate --count 10000 --base ou=load,dc=example,dc=com --plan people.xml \\
    --url ldap://localhost --bind-dn cn=admin,dc=example,dc=com
  charge populate --count 1000 --base ou=load,dc=example,dc=com --plan people.xml \\
    --url ldap://dc1.example.com --mechanism GSSAPI --bind-dn Administrator
  charge populate --remove --base ou=load,dc=example,dc=com \\
    --url ldap://localhost --bind-dn cn=admin,dc=example,dc=com`;

async function makePeople({ quiet, ...flags }: PopulateOptions & DirectoryFlags & { quiet?: boolean }): Promise<void> {
  const { signal, exitCodeFor } = watchInterruption();
  const progress = new WorkProgress(quiet);
  const onMessage = (message: string): void => {
    progress.clear();
    if (!quiet) console.error(message);
  };
  const options = { ...flags, ...directorySettings(flags, signal), userPassword: process.env.CHARGE_USER_PASSWORD };
  delete options.passwordFile;
  const { status, reason = '' } = await populate({ ...options, signal, onMessage, onProgress: progress.update })
    .catch((error: Error) => {
      // A reader of the LDIF, such as `head`, may leave early.
      throw Object(error.cause).code === 'EPIPE' ? new CommandError('', EXIT.passed) : error;
    })
    .finally(() => progress.clear());
  if (status !== 'passed')
    throw new CommandError(status === 'failed' ? `error: ${reason}` : reason, exitCodeFor(status));
}

export function define(command: Command): void {
  command
    .description('make people and groups to test with, as LDIF or in a server, and a plan that uses them')
    .option('--count <N>', 'how many people; there is a group for every 25', wholeNumber(1, 1e9))
    .requiredOption('--base <DN>', 'ou=people and ou=groups go under this')
    .option('--suffix <DN>', "the highest parent to make (default: the server's suffix, or the dc parts of --base)")
    .option('--seed <N>', 'the same seed makes the same people', wholeNumber(0), POPULATE_DEFAULTS.seed)
    .option('--prefix <TEXT>', 'people are TEXT1, TEXT2 and so on', POPULATE_DEFAULTS.prefix)
    .addOption(
      new Option('--hash <SCHEME>', 'how passwords are stored, except in Active Directory')
        .choices(['ssha', 'none'])
        .default(POPULATE_DEFAULTS.hash),
    )
    .addOption(new Option('--ldif <FILE>', 'write LDIF for slapadd or ldif2db; - is standard output').conflicts('url'))
    .option('--aci', 'include the access rule that 389 DS needs (with --url: whenever the server is one)')
    .option('--url <URL>', 'add them to this server: ldap://HOST:PORT or ldaps://HOST:PORT');
  addDirectoryOptions(command, '-D, --bind-dn')
    .addOption(
      new Option('-w, --password <TEXT>', 'the bind password, which other users can then see').conflicts(
        'passwordFile',
      ),
    )
    .option('--parallel <N>', 'connections to use', wholeNumber(1, 256), POPULATE_DEFAULTS.parallel)
    .option('--plan <FILE>', 'write a plan that logs in and searches as these people')
    .option('--remove', 'delete what populate made under --base with this prefix, and nothing else')
    .option('--force', 'replace an LDIF or plan file that holds something else')
    .option('--quiet', 'show only errors')
    .addHelpText('after', EXAMPLES)
    .action(makePeople);
}
