import { PlanError } from '@charge/sdk/plans';
import { UsageError, VERSION } from '@charge/util';
import { Command, CommanderError } from 'commander';
import { CommandError, EXIT } from './exit.ts';
import { IS_UNDER_NOHUP } from './nohup.ts';
import { OVERVIEW_EXAMPLES, withDefaultCommand } from './overview.ts';
import { guardStandardStreams } from './standard-streams.ts';

/** Each is a file in commands/ that exports `define`. They are listed in this order by --help. */
const GROUPS = {
  'Make load:': ['run', 'replay', 'capacity', 'demo'],
  'Write and debug a plan:': ['init', 'check', 'trace', 'import', 'populate'],
  'Work with real traffic:': ['digest', 'diff', 'record'],
  'Read reports:': ['report', 'compare', 'trend'],
  'Use a standing controller:': ['controller', 'agent', 'submit', 'schedules', 'runs', 'agents', 'cancel', 'delete'],
  'Other commands:': ['completion'],
};
const COMMANDS = Object.values(GROUPS).flat();

const LINGER_AFTER_ERROR_MS = 2000;

async function main(typed: string[]): Promise<void> {
  if (typed.length === 1 && ['--version', '-V'].includes(typed[0])) return console.log(VERSION);
  const program = new Command('charge')
    .description('A distributed LDAP load tester. `charge FILE` and `charge URL` are short for `charge run`.')
    .version(VERSION, '-V, --version', "show Charge's version")
    .helpOption('-h, --help', 'show this help')
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .enablePositionalOptions()
    .addHelpText('after', OVERVIEW_EXAMPLES)
    .exitOverride();
  const args = await withDefaultCommand(typed, COMMANDS);
  // Loading only the command that was typed keeps start-up short. Completion describes them all.
  const needed = COMMANDS.includes(args[0]) && args[0] !== 'completion' ? [args[0]] : COMMANDS;
  for (const [heading, names] of Object.entries(GROUPS)) {
    program.commandsGroup(heading);
    for (const name of names.filter((one) => needed.includes(one))) {
      const { define } = (await import(`./commands/${name}.ts`)) as { define(command: Command): void };
      define(program.command(name));
    }
  }
  program.helpCommand('help [command]', "show a command's flags, with examples");
  await program.parseAsync(args, { from: 'user' });
}

guardStandardStreams();
if (IS_UNDER_NOHUP) process.on('SIGHUP', () => {});

/** The launcher awaits this, so that a command which never finishes cannot exit with 0. */
export const finished = main(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT.usage;
  } else if (error instanceof PlanError) {
    const count = error.faults.length > 1 ? `\n${error.faults.length} faults. Nothing was sent.` : '';
    console.error(error.message + count);
    process.exitCode = EXIT.usage;
  } else if (error instanceof CommandError) {
    console.error(error.message);
    process.exitCode = error.exitCode;
  } else {
    console.error(process.env.CHARGE_DEBUG ? error : `error: ${(error as Error).message}`);
    process.exitCode = error instanceof UsageError ? EXIT.usage : EXIT.incomplete;
  }
  // A command that failed halfway may have left a listener open.
  setTimeout(() => process.exit(), LINGER_AFTER_ERROR_MS).unref();
});
