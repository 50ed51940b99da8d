// The <data> elements. They are read after the ops, so that a table keeps only the columns that the plan uses.
import { counted, nearestName, sumOf } from '@charge/util';
import type { PlaceholderIndex } from '../values/op-values.ts';
import { TablePacker } from '../values/table.ts';
import { accountKey } from '../model/accounts.ts';
import { BadValue, quoted, suggestion } from '../model/bad-value.ts';
import { isMask } from '../model/mask.ts';
import { setupCount, type DataTable, type Plan } from '../model/plan.ts';
import { CellWarnings } from './cell-warnings.ts';
import {
  columnKey,
  commonDelimiter,
  forEachValue,
  NAME_THE_COLUMNS,
  NoHeader,
  readCsv,
  type CsvOptions,
} from './csv.ts';
import type { Cell } from './csvde.ts';
import type { Attributes } from './elements.ts';
import { decodeFile } from './encodings.ts';
import { isHash } from './hashes.ts';
import { naming, readDelimiter, readRange } from './items.ts';
import { isLdif, readLdif } from './ldif.ts';
import type { ColumnUse } from './names.ts';
import type { PlanReader } from './plan-reader.ts';
import type { Element } from './xml.ts';

const FILE_ATTRIBUTES = ['encoding', 'delimiter', 'columns', 'header', 'accounts', 'password'];
const RANGE_ATTRIBUTES = ['from', 'to', 'step', 'width'];

export interface ReadTable {
  element: Element;
  table: DataTable;
  path?: string;
  columns: ColumnUse[];
  /** For each column, the index of the first row in which it is empty. */
  firstEmptyRows: (number | undefined)[];
  /** And of the first in which it holds the hash of a password. */
  firstHashedRows: (number | undefined)[];
  /** And of the first in which it holds the mask of a secret. */
  firstMaskedRows: (number | undefined)[];
}

/** With `accounts`, the column `password` is read as `dn`, and each of its cells is then looked up. */
interface PasswordColumn {
  index: number;
  passwordOf(dn: string, row: number): string;
}

function passwordColumn(reader: PlanReader, read: ReadTable, given: Attributes<'data'>): PasswordColumn | undefined {
  const { accounts: path, password: fallback } = given;
  const index = read.columns.findIndex(({ name = '' }) => columnKey(name) === 'password');
  if (index < 0 || (path ?? fallback) === undefined) return undefined;
  const passwords = path === undefined ? undefined : reader.accounts(read.element, path);
  return {
    index,
    passwordOf(dn, row) {
      const password = passwords?.get(accountKey(dn.trim())) ?? fallback;
      // A file or a fallback that is at fault has been reported.
      if (password !== undefined || !passwords || 'password' in given) return password ?? '';
      const remedy = 'add it there, or give this <data> password="…" for such rows';
      throw new BadValue(`row ${row + 1} has the DN ${quoted(dn)}, which ${quoted(path!)} lacks: ${remedy}`);
    },
  };
}

/** Reads the rows of one table from its file. */
class TableFile {
  rowCount = 0;
  readonly packer = new TablePacker();
  readonly #warnings: CellWarnings;
  /** As the file has them. */
  readonly #columns: ColumnUse[];

  constructor(
    readonly reader: PlanReader,
    readonly read: ReadTable,
    readonly path: string,
    readonly passwords: PasswordColumn | undefined,
  ) {
    this.#warnings = new CellWarnings(reader, read.element, path);
    this.#columns = read.columns.map((column, at) => (at === passwords?.index ? { ...column, name: 'dn' } : column));
  }

  /** False if a column that the plan uses is missing, which is reported. */
  readRows(bytes: Buffer, given: Attributes<'data'>): boolean {
    const { reader, read, path } = this;
    const { text, doubt } = decodeFile(bytes, given.encoding, 'data');
    if (doubt) this.#warnings.warn('guessedEncoding', doubt);
    const { columns: names, header: hasHeader } = given;
    if (hasHeader === false && !names) return this.#readValues(text, given);
    if (!/\.ldif$/i.test(path) && !isLdif(text)) {
      return this.#readCsv(text, { delimiter: readDelimiter(reader, read.element, given), names, hasHeader });
    }
    if (names) throw new BadValue('the attributes name the columns, since it is LDIF: remove "columns"');
    return this.#readLdif(text);
  }

  #add(cells: Cell[]): void {
    const { columns, table, firstEmptyRows, firstHashedRows, firstMaskedRows } = this.read;
    for (let index = 0; index < cells.length; index++) {
      const isPassword = index === this.passwords?.index;
      const cell = isPassword ? this.passwords!.passwordOf(String(cells[index]), this.rowCount) : cells[index];
      const column = columns[index].name ?? table.name;
      if (cell.length === 0) firstEmptyRows[index] ??= this.rowCount;
      else if (!isPassword) this.#warnings.check(cell, this.rowCount, column);
      if (firstHashedRows[index] === undefined && isHash(cell, column)) firstHashedRows[index] = this.rowCount;
      if (!isPassword && isMask(cell)) firstMaskedRows[index] ??= this.rowCount;
      this.packer.add(cell);
    }
    this.rowCount++;
  }

  /** Reports the columns for which `faultOf` has a message, and says whether there were none. */
  #check(faultOf: (name: string | undefined) => string | false): boolean {
    return this.#columns.reduce(
      (isSound, column) => !refuseColumn(this.reader, column, faultOf(column.name)) && isSound,
      true,
    );
  }

  #missing(name: string, known: string[]): string {
    const fault = `${quoted(this.path)} has no column ${quoted(name)}`;
    // An export has no passwords, and its nearest name is that of their hashes.
    if (this.#lacksPasswords(name, known))
      return `${fault}. Give this <data> accounts="FILE" with each DN's password, or password="…" for all`;
    if (this.passwords && name === 'dn')
      return `${fault}, by which "accounts" finds each password. Rename the column of DNs`;
    return fault + suggestion(name, known);
  }

  #lacksPasswords(name: string, known: string[]): boolean {
    if (columnKey(name) !== 'password' || !known.some((one) => /^(dn|distinguishedname)$/i.test(one))) return false;
    return /^(userPassword)?$/i.test(nearestName(name, known) ?? '');
  }

  #missingInCsv(name: string, known: string[], isNamed = false): string {
    const message = this.#missing(name, known);
    const hasHeader = isNamed || this.#lacksPasswords(name, known) || nearestName(name, known) !== undefined;
    return hasHeader ? message : `${message}. ${NAME_THE_COLUMNS}`;
  }

  #readValues(text: string, given: Attributes<'data'>): boolean {
    const delimiter = 'delimiter' in given ? undefined : commonDelimiter(text);
    const cause = `with header="false", ${quoted(this.path)} has one value on each line`;
    const remedy = `${delimiter ? '' : `: write \${${this.read.table.name}}`}. ${NAME_THE_COLUMNS}`;
    if (!this.#check((name) => name !== undefined && cause + remedy)) return false;
    if (delimiter) {
      const fact = `${JSON.stringify(delimiter)} seems to separate columns, but header="false" sends each line as one value`;
      this.#warnings.warn('severalColumns', `${fact}. ${NAME_THE_COLUMNS}`);
    }
    forEachValue(text, (value) => this.#add([value]));
    return true;
  }

  #readCsv(text: string, options: Omit<CsvOptions, 'wanted'>): boolean {
    const [columns, { table }] = [this.#columns, this.read];
    let csv;
    try {
      csv = readCsv(text, { ...options, wanted: columns.flatMap(({ name }) => name ?? []) });
    } catch (error) {
      if (!(error instanceof NoHeader)) throw error;
      return this.#check((name) => name !== undefined && this.#missingInCsv(name, error.near));
    }
    const keys = csv.header.map(columnKey);
    const isSound = this.#check((name) => {
      if (name === undefined) {
        if (keys.slice(1).every((key) => key === '')) return false;
        const fault = `${quoted(this.path)} has ${keys.length} columns: write \${${table.name}.COLUMN}`;
        if (options.names) return fault;
        // Where the lines do have columns, header="false" would send a password as part of a name.
        return commonDelimiter(text)
          ? `${fault}. ${NAME_THE_COLUMNS}`
          : `${fault}, or header="false" if each line is one value`;
      }
      const count = keys.filter((key) => key === columnKey(name)).length;
      if (count === 0) return this.#missingInCsv(name, csv.header, options.names !== undefined);
      return count > 1 && `${quoted(this.path)} has two columns named ${quoted(name)}: rename one`;
    });
    const places = columns.map(({ name }) => (name === undefined ? 0 : keys.indexOf(columnKey(name))));
    if (isSound) this.#warnings.severalValues(csv.forEachRow(places, (cells) => this.#add(cells)));
    return isSound;
  }

  #readLdif(text: string): boolean {
    const [columns, { table }] = [this.#columns, this.read];
    const keys = columns.map(({ name = 'dn' }) => name.toLowerCase());
    const remedy = `write \${${table.name}.dn}, or the name of an attribute`;
    if (!this.#check((name) => name === undefined && `${quoted(this.path)} is LDIF: ${remedy}`)) return false;
    // An export also holds the entries above the people, which have none of their attributes.
    const attributes = keys.flatMap((key, index) => (key === 'dn' ? [] : index));
    let skipped = 0;
    const { names, doubt } = readLdif(text, keys, (cells) => {
      if (attributes.length > 0 && attributes.every((index) => cells[index] === undefined)) skipped++;
      else this.#add(cells.map((cell) => cell ?? ''));
    });
    if (names.length === 0) throw new BadValue(`there is no entry${doubt ? `: ${doubt}` : ''}`);
    if (doubt) {
      const remedy = 'Export again with paging, as an account without limits, or with slapcat';
      this.#warnings.warn('exportCutShort', `${doubt}, so entries may be missing. ${remedy}`);
    }
    const known = names.map((name) => name.toLowerCase());
    if (skipped > 0) {
      const cause = 'the entries that have none of the attributes that the plan uses are left out';
      this.#warnings.warn('entriesLeftOut', `${cause}: ${skipped} of ${skipped + this.rowCount}`);
    }
    return this.#check((name) => !known.includes(name!.toLowerCase()) && this.#missing(name!, names));
  }
}

function refuseColumn(reader: PlanReader, { places }: ColumnUse, message: string | false): boolean {
  if (message) for (const at of places) reader.faults.add(at, message);
  return message !== false;
}

/** Whether the element says where its rows come from, and says it once. */
function hasOneSource(reader: PlanReader, element: Element, given: Attributes<'data'>): boolean {
  const isFile = 'file' in given;
  if (!isFile && !('to' in given)) {
    if (reader.mayHaveMistyped(element, ['file', 'to'])) return false;
    reader.fault(element, undefined, '<data> needs file="…", or a range such as from="1" to="1000"');
    return false;
  }
  const stranger = (isFile ? RANGE_ATTRIBUTES : FILE_ATTRIBUTES).find((name) => name in given);
  const cause = isFile ? 'describes a range, but this table has a file' : 'describes a file, but none is named';
  if (stranger) reader.fault(element, stranger, `"${stranger}" ${cause}`);
  return stranger === undefined;
}

/** A table that is at fault has neither cells nor a range. */
function readTable(reader: PlanReader, element: Element, given: Attributes<'data'>): ReadTable {
  const { name = '', file: path, pick = 'random' } = given;
  const columns = [...(reader.names.usedTables.get(name)?.values() ?? [])];
  const table: DataTable = { name, pick, perThread: given.per === 'thread', rowCount: 0 };
  if (given.per === 'repetition') table.perRepetition = true;
  if (table.perRepetition && pick !== 'random' && pick !== 'zipf') {
    reader.fault(element, 'per', `per="repetition" draws with pick="random" or "zipf". For ${pick} sets, use a <list>`);
  }
  const written = reader.xml.attributesOf(element).map((attribute) => attribute.name);
  if (written.includes('password') && !written.includes('accounts'))
    reader.fault(
      element,
      'password',
      '"password" is for the rows that a file of accounts lacks, so it needs "accounts"',
    );
  const read: ReadTable = {
    element,
    table,
    path,
    columns,
    firstEmptyRows: [],
    firstHashedRows: [],
    firstMaskedRows: [],
  };
  if (columns.length === 0) reader.warn(element.at, 'unusedData', `no op uses \${${name}} or a column of it`);
  if (!hasOneSource(reader, element, given)) return read;
  if (!('file' in given)) {
    const message = `${quoted(name)} is a range, which has no columns: write \${${name}} for its number`;
    for (const column of columns) refuseColumn(reader, column, column.name !== undefined && message);
    const range = readRange(reader, element, given);
    if (range) Object.assign(table, { range, rowCount: range.count });
  } else if (path !== undefined) {
    reader.attempt(element, 'file', () => {
      const bytes = reader.inputs.dataFile(path);
      reader.faults.expand(element.at, 'CSV', bytes.length / 8);
      const file = new TableFile(reader, read, path, passwordColumn(reader, read, given));
      if (columns.length === 0 || !naming(path, () => file.readRows(bytes, given))) return;
      if (file.rowCount === 0) throw new BadValue(`${quoted(path)} has no rows`);
      Object.assign(table, { rowCount: file.rowCount, packed: file.packer.finish() });
    });
  }
  return read;
}

/** The tables that the plan uses, in the order of `plan.data`. */
export function readDataTables(reader: PlanReader): ReadTable[] {
  const byName = new Map<string, ReadTable>();
  for (const element of reader.topLevel('data')) {
    const given = reader.read(element, 'data');
    if (given.name !== undefined && !byName.has(given.name)) byName.set(given.name, readTable(reader, element, given));
  }
  return [...reader.names.usedTables.keys()].map((name) => byName.get(name)!);
}

/** With `pick="unique"` and `per="thread"`, every thread and every connection of a pool needs a row of its own. */
export function checkRowsForThreads(
  reader: PlanReader,
  tables: ReadTable[],
  plan: Plan,
  index: PlaceholderIndex,
): void {
  tables.forEach(({ table, element }, at) => {
    if (!table.perThread || table.pick !== 'unique' || table.rowCount === 0) return;
    const owners = [...plan.seqs, ...plan.pools].filter((owner) => index.tablesOf(owner).has(at));
    const threads = sumOf(owners, setupCount);
    if (threads <= table.rowCount) return;
    const counts = `${counted(threads, 'thread')} need a row each, but the table has ${counted(table.rowCount, 'row')}`;
    reader.fault(element, 'pick', `${counts}: add rows, or let threads share them with pick="sequential"`);
  });
}
