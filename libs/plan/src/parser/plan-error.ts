import { UsageError } from '@charge/util';

export interface Fault {
  /** The plan's name, or the flag that is at fault. */
  file: string;
  /** From 1; 0 when the fault is in no one line. */
  line: number;
  column: number;
  /** The line itself, with secrets masked, and clipped if it is long. */
  text: string;
  /** The index in `text` of what `column` points at. */
  caret?: number;
  message: string;
}

/** Text from a plan must not move the cursor, recolour a terminal or reverse its direction. */
export function harmless(text: string): string {
  return text.replaceAll('\t', ' ').replace(/[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu, '\ufffd');
}

function formatFault({ file, line, column, text, caret, message }: Fault): string {
  const heading = `${file}${line > 0 ? `:${line}:${column}` : ''}: error: ${message}`;
  return caret === undefined ? heading : `${heading}\n    ${text}\n    ${' '.repeat(caret)}^`;
}

/** Everything that is wrong with a plan. The message lists it all, ready to print. */
export class PlanError extends UsageError {
  override name = 'PlanError';
  readonly faults: Fault[];

  constructor(found: Fault[]) {
    const faults = found.map((fault) => ({
      ...fault,
      file: harmless(fault.file),
      text: harmless(fault.text),
      message: harmless(fault.message),
    }));
    super(faults.map(formatFault).join('\n'));
    this.faults = faults;
  }
}

/** A fault of a whole file or a flag. */
export function unplacedFault(file: string, message: string): Fault {
  return { file, line: 0, column: 0, text: '', message };
}
