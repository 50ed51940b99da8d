// The params and the tables of an imported plan.
import { attributesText, type XmlAttributes } from '@charge/plan/parser';
import { formulaWarnings } from '@charge/util';
import { Table, uniqueName, type Senders } from './table.ts';

const OWN_DATA = 'own';

export interface Param {
  /** The user must give a param that has none. */
  default?: string;
  env?: string;
  accounts?: string;
  dn?: string;
}

/** Exactly `count` rows, with each value as near to its share as can be. */
export function evenly<T>(rows: T[], count: number, textOf: (row: T) => string): T[] {
  const sorted = rows
    .map((row) => ({ row, text: textOf(row) }))
    .sort((a, b) => +(a.text > b.text) - +(a.text < b.text));
  return Array.from({ length: count }, (_, at) => sorted[Math.floor(((at + 0.5) * sorted.length) / count)].row);
}

export const PER_THREAD = { per: 'thread', pick: 'sequential' };

export class PlanValues {
  readonly params = new Map<string, Param>();
  readonly #stem: string;
  /** With the attributes of their <data>. A table may gain columns until the plan is written. */
  readonly #tables = new Map<Table, XmlAttributes>();
  readonly #names = new Set([OWN_DATA]);
  #usesOwnNumbers = false;

  /** `stem` starts the name of each CSV file. */
  constructor(stem: string) {
    this.#stem = stem;
  }

  get files(): { name: string; text: string }[] {
    return this.#filled.map((table) => ({ name: this.#fileOf(table), text: table.csv() }));
  }

  get fileWarnings(): string[] {
    return this.#filled.flatMap((table) => formulaWarnings(this.#fileOf(table), table.cells));
  }

  get dataLines(): string[] {
    const tables = this.#filled.map((table) => ({
      name: table.name,
      file: this.#fileOf(table),
      delimiter: ',',
      ...this.#tables.get(table),
    }));
    const own = this.#usesOwnNumbers ? [{ name: OWN_DATA, from: 1, to: 1_000_000, pick: 'sequential' }] : [];
    return [...tables, ...own].map((attributes) => `<data ${attributesText(attributes)}/>`);
  }

  /** Declares it, and gives its placeholder. */
  param(name: string, param: Param = {}): string {
    this.params.set(name, param);
    return `\${${name}}`;
  }

  /** A param with this default, under the first of the names that has no other. Failing that, the text itself. */
  changeable(names: string[], text: string): string {
    const name = names.find((one) => !this.params.has(one) || this.params.get(one)!.default === text);
    return name === undefined ? text : this.param(name, { default: text });
  }

  /** The placeholder that numbers the entries which the plan adds itself. */
  ownNumber(): string {
    this.#usesOwnNumbers = true;
    return `\${${OWN_DATA}}`;
  }

  table(wanted: string, attributes: XmlAttributes, senders?: Senders): Table {
    const table = new Table(uniqueName(wanted, this.#names), senders);
    this.#tables.set(table, attributes);
    return table;
  }

  get #filled(): Table[] {
    return [...this.#tables.keys()].filter(({ isEmpty }) => !isEmpty);
  }

  #fileOf({ name }: Table): string {
    return `${this.#stem}-${name}.csv`;
  }
}
