import { shellQuoted } from '@charge/util';
import { DEFAULT_PATH, type CommandSpec, type Values } from './command-tree.ts';

function offer(values: Values, words: string[] = []): string {
  return `words=${shellQuoted([...words, ...(Array.isArray(values) ? values : [])].join(' '))} files=${values === 'file'}`;
}

function casesOf({ path, subcommands, flags, operands }: CommandSpec): string[] {
  const flagValues = flags.flatMap(({ names, values }) =>
    values ? [`${names.map((name) => `${shellQuoted(`${path} ${name} `)}*`).join('|')}) ${offer(values)} ;;`] : [],
  );
  const flagNames = flags.flatMap(({ names }) => names);
  const commandNames = subcommands.map(({ name }) => name);
  return [
    ...flagValues,
    `${shellQuoted(`${path} `)}*' -'*) ${offer(flagNames)} ;;`,
    `${shellQuoted(`${path} `)}*) ${offer(operands, commandNames)} ;;`,
  ];
}

export function bashScript(specs: CommandSpec[]): string {
  const paths = specs.map(({ path }) => path).filter(Boolean);
  return `# Completion for charge in bash.
_charge() {
  local current=\${COMP_WORDS[COMP_CWORD]} previous=\${COMP_WORDS[COMP_CWORD-1]} command= word words files
  for word in "\${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    case "$command/$word" in
      ${paths.join('|')}) command=$command/$word ;;
      *) command=\${command:-${DEFAULT_PATH}}; break ;;
    esac
  done
  # Bash splits --flag=value into three words.
  if [[ $current == = ]]; then current=; elif [[ $previous == = ]]; then previous=\${COMP_WORDS[COMP_CWORD-2]}; fi
  case "$command $previous $current" in
    ${specs.flatMap(casesOf).join('\n    ')}
  esac
  COMPREPLY=($(compgen -W "$words" -- "$current"))
  if $files; then
    compopt -o filenames 2>/dev/null
    while IFS= read -r word; do COMPREPLY+=("$word"); done < <(compgen -f -- "$current")
  fi
}
complete -F _charge charge
`;
}
