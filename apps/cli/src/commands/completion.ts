import { STANDARD_OUTPUT } from '@charge/sdk/commands';
import { Argument, type Command } from 'commander';
import { bashScript } from '../completion/bash.ts';
import { commandSpecs } from '../completion/command-tree.ts';
import { fishScript } from '../completion/fish.ts';
import { zshScript } from '../completion/zsh.ts';
import { writeOutput } from '../output/output-files.ts';

const SCRIPTS = { bash: bashScript, zsh: zshScript, fish: fishScript };

const EXAMPLES = `
Examples:
  source <(charge completion bash)      in ~/.bashrc
  source <(charge completion zsh)       in ~/.zshrc, after compinit
  charge completion fish > ~/.config/fish/completions/charge.fish`;

export function define(command: Command): void {
  command
    .description("print a script that lets your shell complete Charge's commands and flags")
    .addArgument(new Argument('<shell>', 'the shell that will read the script').choices(Object.keys(SCRIPTS)))
    .addHelpText('after', EXAMPLES)
    .action(async (shell: keyof typeof SCRIPTS) => {
      await writeOutput(STANDARD_OUTPUT, SCRIPTS[shell](commandSpecs(command.parent ?? command)));
    });
}
