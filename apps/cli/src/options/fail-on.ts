// The flag that `compare` and `trend` share.
import { Option } from 'commander';
import { repeated } from './option-values.ts';

export function failOnOption(): Option {
  const help = "exit 1 on a change such as 'search.p99>+10%' (repeatable)";
  return new Option('--fail-on <change>', help).argParser(repeated);
}
