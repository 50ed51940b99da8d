import type { BerWriter } from '@charge/wire/ber';
import { DataSlot, type Cursor } from './slots.ts';
import { CellSpan } from './table.ts';

const span = new CellSpan();

/** A cell of the row that the iteration has drawn from a <data> table, or the number that it has drawn from a range. */
export class TableSlot extends DataSlot {
  constructor(
    readonly cursor: Cursor,
    readonly table: number,
    readonly cell: number,
    isSecret = false,
  ) {
    super(isSecret);
  }

  write(out: BerWriter): void {
    const { values } = this.cursor;
    const { range, rows } = values.source.tables[this.table]!;
    const row = values.rowOf(this.table);
    if (range !== undefined) return out.decimal(range.from + row * range.step, range.width);
    span.moveTo(rows!.bytes, rows!.rowStarts[row], this.cell);
    out.copy(rows!.bytes, span.start, span.end);
  }
}
