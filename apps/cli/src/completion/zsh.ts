import { shellQuoted } from '@charge/util';
import { DEFAULT_PATH, type CommandSpec, type Values } from './command-tree.ts';

function actionOf(values: Values): string {
  return Array.isArray(values) ? `(${values.join(' ')})` : values === 'file' ? '_files' : ' ';
}

function caseOf({ path, subcommands, flags, operands }: CommandSpec): string {
  const flagSpecs = flags.flatMap(({ names, description, values }) =>
    names.map((name) => {
      const joint = values ? (name.startsWith('--') ? '=' : '+') : '';
      return `*${name}${joint}[${description.replace(/[\\[\]:]/g, '\\$&')}]${values ? `:value:${actionOf(values)}` : ''}`;
    }),
  );
  const commands = subcommands.map(({ name, description }) => shellQuoted(`${name}:${description}`));
  return [
    `${shellQuoted(path)})`,
    ...(commands.length > 0
      ? [`  subcommands=(${commands.join(' ')})`, '  (( CURRENT == 2 )) && _describe command subcommands && result=0']
      : []),
    `  _arguments ${[...flagSpecs, `*:operand:${actionOf(operands)}`].map(shellQuoted).join(' \\\n        ')} && result=0 ;;`,
  ].join('\n    ');
}

export function zshScript(specs: CommandSpec[]): string {
  const paths = specs.map(({ path }) => path).filter(Boolean);
  return `#compdef charge
# Completion for charge in zsh.
_charge() {
  local command= result=1
  local -a subcommands
  while (( CURRENT > 2 )); do
    case "$command/$words[2]" in
      ${paths.join('|')}) command=$command/$words[2]; shift words; (( CURRENT-- )) ;;
      *) command=\${command:-${DEFAULT_PATH}}; break ;;
    esac
  done
  case "$command" in
    ${specs.map(caseOf).join('\n    ')}
  esac
  return result
}
# In a folder of $fpath, this file is the function's body. Otherwise it is sourced.
if [[ $funcstack[1] == _charge ]]; then _charge "$@"; else compdef _charge charge; fi
`;
}
