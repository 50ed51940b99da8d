// Cells that are valid, but probably not what the plan's author expects.
import { quoted } from '../model/bad-value.ts';
import type { Cell } from './csvde.ts';
import type { PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

/** What a spreadsheet does not show, and so is seldom meant. */
export const UNSEEN = /^ | $|[\p{Cc}\u00a0\u200b\ufeff]/u;

const DOUBTS = [
  {
    code: 'unseenCharacters',
    pattern: UNSEEN,
    cause: 'has a space at one end, a no-break space or a control character, which is sent as it is',
  },
  {
    code: 'typeNameInCell',
    pattern: /^(System\.\w+\[\]|Microsoft\.ActiveDirectory\.Management\.ADPropertyValueCollection)$/,
    cause: "has the name of a type, which PowerShell's Export-Csv writes in place of a list. Export one value of it",
  },
];

/** The warnings on one file, at most one for each column. */
export class CellWarnings {
  readonly #warned = new Set<string>();

  constructor(
    readonly reader: PlanReader,
    readonly element: Element,
    readonly path: string,
  ) {}

  check(cell: Cell, row: number, column: string): void {
    if (typeof cell !== 'string') return;
    for (const { code, pattern, cause } of DOUBTS) {
      if (!pattern.test(cell) || this.#warned.has(column)) continue;
      this.#warned.add(column);
      this.warn(code, `row ${row + 1} of the column ${quoted(column)} ${cause}`);
    }
  }

  severalValues(columns: string[]): void {
    for (const column of columns) {
      const cause = `the column ${quoted(column)} has cells with several values, as csvde writes them, and the first is used`;
      this.warn('severalValues', `${cause}. To send whole cells, rename the column "DN" to "dn"`);
    }
  }

  warn(code: string, message: string): void {
    this.reader.warn(this.element.at, code, `in ${quoted(this.path)}, ${message}`);
  }
}
