import { DEFAULT_PATH, type CommandSpec, type Values } from './command-tree.ts';

function quoted(text: string): string {
  return `'${text.replace(/[\\']/g, '\\$&')}'`;
}

function offer(values: Values): string {
  return Array.isArray(values) ? `-f -a ${quoted(values.join(' '))}` : values === 'file' ? '-F' : '-f';
}

function linesOf({ path, subcommands, flags, operands }: CommandSpec): string[] {
  const rules = [
    offer(operands),
    ...subcommands.map(({ name, description }) => `-a ${name} -d ${quoted(description)}`),
    ...flags.map(({ names, description, values }) => {
      const spellings = names.map((name) => name.replace(/^--?/, (dashes) => (dashes === '--' ? '-l ' : '-s ')));
      return [...spellings, ...(values ? ['-r', offer(values)] : []), '-d', quoted(description)].join(' ');
    }),
  ];
  // -F would force files on the values of the command's flags too, and files are the default anyway.
  return rules.filter((rule) => rule !== '-F').map((rule) => `complete -c charge -n "__charge_in '${path}'" ${rule}`);
}

export function fishScript(specs: CommandSpec[]): string {
  const paths = specs.map(({ path }) => path).filter(Boolean);
  return `# Completion for charge in fish.
function __charge_in
    set -l command ''
    for word in (commandline -opc)[2..-1]
        if not contains -- "$command/$word" ${paths.join(' ')}
            test -n "$command"; or set command ${DEFAULT_PATH}
            break
        end
        set command "$command/$word"
    end
    test "$command" = "$argv[1]"
end
complete -c charge -e
${specs.flatMap(linesOf).join('\n')}
`;
}
