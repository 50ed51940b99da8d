import { groupedBy } from '@charge/util';
import { AuthError } from '../auth-error.ts';
import { parseKeytab, type KeytabEntry } from '../config/keytab.ts';
import type { PasswordKeys } from '../crypto/password-keys.ts';
import { Key } from './key.ts';
import { NAME_TYPE, type Principal } from './principal.ts';
import type { KeyInfo } from './replies.ts';

/** Where one user's long-term keys come from. */
export interface UserKeys {
  usesKeytab: boolean;
  /** Those of the encryption types on offer for which there is a key. */
  usable(types: number[]): number[];
  key(info: KeyInfo, client: Principal): Promise<Key>;
}

export function keysFromPassword(password: string, passwordKeys: PasswordKeys): UserKeys {
  return {
    usesKeytab: false,
    usable: (types) => types,
    key: ({ type, salt, iterations }, { realm, name }) =>
      Key.fromPassword(type, { password, iterations, salt: salt ?? Buffer.from(realm + name.join('')) }, passwordKeys),
  };
}

/** A keytab, indexed by user. */
export class Keytab {
  readonly #users: Map<string, KeytabEntry[]>;

  constructor(bytes: Buffer) {
    this.#users = groupedBy(parseKeytab(bytes), ({ name, realm }) => `${name.join('/')}@${realm}`.toLowerCase());
  }

  keysOf({ type, name, realm }: Principal): UserKeys {
    const written = name.join('/');
    const ids =
      type === NAME_TYPE.enterprise ? [written, `${written.split('@')[0]}@${realm}`] : [`${written}@${realm}`];
    // Active Directory ignores case and MIT's KDC does not, so an exact match is preferred but not required.
    const similar = ids.flatMap((id) => this.#users.get(id.toLowerCase()) ?? []);
    const exact = similar.filter((entry) => entry.name.join('/') === written);
    const all = exact.length > 0 ? exact : similar;
    if (all.length === 0) {
      throw new AuthError(
        'other',
        `the keytab has no AES key for this user in the realm ${realm}. "klist -ke FILE" lists its keys`,
      );
    }
    const newest = all.reduce((version, { keyVersion }) => Math.max(version, keyVersion), 0);
    const keys = new Map(
      all.filter(({ keyVersion }) => keyVersion === newest).map((entry) => [entry.encryptionType, entry.key]),
    );
    return {
      usesKeytab: true,
      usable: (types) => types.filter((offered) => keys.has(offered)),
      async key({ type: wanted }) {
        const key = keys.get(wanted);
        if (!key)
          throw new AuthError(
            'other',
            `the keytab has no key of encryption type ${wanted} for this user. Export it again`,
          );
        return new Key(wanted, key);
      },
    };
  }
}
