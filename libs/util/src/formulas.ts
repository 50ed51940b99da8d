import { terminalSafe } from './terminal-safe.ts';
import { counted } from './wording.ts';

const LONGEST_EXAMPLE = 40;

/** A spreadsheet runs a CSV cell that starts like a formula, quoted or not. */
export const looksLikeFormula = (cell: string): boolean => /^\s*[=+\-@]/.test(cell);

/** For a data file, whose cells cannot be escaped because a plan sends them. It gives one line, or none. */
export function formulaWarnings(file: string, cells: string[]): string[] {
  const formulas = cells.filter(looksLikeFormula);
  if (formulas.length === 0) return [];
  const found = `${counted(formulas.length, 'value')} that a spreadsheet would run as a formula`;
  const example = `such as "${formulas[0].slice(0, LONGEST_EXAMPLE)}"`;
  const advice = 'The plan needs the exact values, so open the file only in a text editor.';
  return [terminalSafe(`Warning: ${file} has ${found}, ${example}. ${advice}`)];
}
