import type { AdminClient } from '@charge/ldap/admin';
import type { Replication } from '@charge/plan';
import { Attribute, Change } from 'ldapts';
import { randomBytes } from 'node:crypto';

/** The attribute that carries the markers. They are numbered from 1, and each replaces the one before. */
export class MarkerEntry {
  readonly #dn: string;
  readonly #attribute: string;
  // So that what an earlier run left behind is not taken for an arrival.
  readonly #prefix = `charge-${randomBytes(6).toString('hex')}-`;

  constructor({ entry, attribute }: Replication) {
    this.#dn = entry;
    this.#attribute = attribute;
  }

  async values(client: AdminClient): Promise<Buffer[]> {
    const { searchEntries } = await client.request((ldap) =>
      ldap.search(this.#dn, { scope: 'base', attributes: [this.#attribute] }),
    );
    // The server may answer under another of the attribute's names, and adds subtypes such as description;lang-fr.
    const isWanted = (name: string): boolean => name !== 'dn' && name.includes(';') === this.#attribute.includes(';');
    return Object.entries(searchEntries[0] ?? {})
      .flatMap(([name, values]): (string | Buffer)[] => (isWanted(name) ? [values].flat() : []))
      .map((value) => Buffer.from(value));
  }

  replace(client: AdminClient, values: Buffer[]): Promise<void> {
    const modification = new Attribute({ type: this.#attribute, values });
    return client.request((ldap) => ldap.modify(this.#dn, new Change({ operation: 'replace', modification })));
  }

  write(client: AdminClient, number: number): Promise<void> {
    return this.replace(client, [Buffer.from(this.#prefix + number)]);
  }

  /** The number of the marker that this server shows, or 0. */
  async latest(client: AdminClient): Promise<number> {
    const marker = (await this.values(client)).map(String).find((value) => value.startsWith(this.#prefix));
    return Number(marker?.slice(this.#prefix.length)) || 0;
  }
}
