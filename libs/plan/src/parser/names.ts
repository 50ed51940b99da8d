import { isAttributeDescription } from '@charge/ldap/syntax';
import { entryOf } from '@charge/util';
import { BadValue, quoted } from '../model/bad-value.ts';
import { isSecretColumn } from '../model/op-types.ts';
import type { Piece } from '../model/value.ts';
import { columnKey } from './csv.ts';

/** A column that the plan uses. Without a name, it is the table's only one. */
export interface ColumnUse {
  name: string | undefined;
  /** Where the plan's text uses it. */
  places: Set<number>;
}

/** What a key such as `found.mail` stands for. */
export interface SavedName {
  search: string;
  attribute?: string;
}

/** The names whose values change from request to request: <data> tables, and what searches save. */
export class Names {
  readonly tables = new Set<string>();
  readonly saves = new Set<string>();
  /** The tables in the order of their first use, which is their order in the plan. The same holds for columns. */
  readonly usedTables = new Map<string, Map<string, ColumnUse>>();
  readonly savedKeys = new Map<string, SavedName>();

  /** Throws a BadValue for a saved attribute that no entry can have. */
  find(name: string, at: number): Piece | undefined {
    // A name may itself hold a dot, so the longest one wins.
    for (let end = name.length; end > 0; end = name.lastIndexOf('.', end - 1)) {
      const [owner, part] = [name.slice(0, end), end < name.length ? name.slice(end + 1).trim() : undefined];
      if (this.saves.has(owner)) return this.#saved(owner, part);
      if (this.tables.has(owner)) return this.#cell(owner, part, at);
    }
    return name === 'each' ? { each: true } : undefined;
  }

  #saved(search: string, part: string | undefined): Piece {
    const attribute = part?.toLowerCase() === 'dn' ? undefined : part;
    if (attribute !== undefined && !isAttributeDescription(attribute)) {
      throw new BadValue(`${quoted(attribute)} is not the name of an attribute`);
    }
    const key = attribute === undefined ? search : `${search}.${attribute.toLowerCase()}`;
    if (!this.savedKeys.has(key)) this.savedKeys.set(key, { search, attribute });
    return { saved: key };
  }

  #cell(table: string, name: string | undefined, at: number): Piece {
    const columns = entryOf(this.usedTables, table, () => new Map<string, ColumnUse>());
    const key = name === undefined ? '' : `.${columnKey(name)}`;
    entryOf(columns, key, () => ({ name, places: new Set<number>() })).places.add(at);
    return {
      table: [...this.usedTables.keys()].indexOf(table),
      cell: [...columns.keys()].indexOf(key),
      ...(isSecretColumn(name ?? table) && { isSecret: true }),
    };
  }
}
