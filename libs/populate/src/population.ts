import { Draws } from '@charge/util/draws';
import { createHash } from 'node:crypto';
import { UsageError } from '@charge/util/errors';
import type { Rdn } from './base-dn.ts';
import { CITIES, DEPARTMENTS, GIVEN_NAMES, ROLES, SURNAMES } from './names.ts';

export interface Entry {
  dn: string;
  attributes: Record<string, string | string[]>;
}

export interface PopulationSettings {
  base: Rdn[];
  count: number;
  seed: number;
  /** People are PREFIX1 to PREFIXn. */
  prefix: string;
  password: string;
  hash: 'ssha' | 'none';
}

/** On every entry that populate makes, and on no other. Plans seldom write to this attribute, as they do to description. */
export const MARK = { attribute: 'businessCategory', value: 'charge-populate' };
const MARKED = { [MARK.attribute]: MARK.value };

export const GROUP_SIZE = 25;
export const MAIL_DOMAIN = 'example.com';

const CONTAINER_CLASSES: Record<string, string> = { dc: 'domain', o: 'organization', ou: 'organizationalUnit' };

// 389 DS shows nothing to anybody without a rule.
const READ_RULE =
  '(targetattr="objectClass || uid || cn || sn || givenName || displayName || mail || telephoneNumber || title || ou ' +
  '|| l || employeeNumber || description || member")' +
  '(version 3.0; acl "charge populate"; allow (read, search, compare) userdn="ldap:///all";)';

export function containerEntry({ type, value, dn }: Rdn): Entry {
  if (!Object.hasOwn(CONTAINER_CLASSES, type)) {
    throw new UsageError(`cannot make ${dn}: only dc, o and ou entries can be made. Add it yourself and use --url`);
  }
  return { dn, attributes: { objectClass: ['top', CONTAINER_CLASSES[type]], [type]: value, ...MARKED } };
}

/** Who is in the directory. Any entry is computed from its number, so nothing is kept. */
export class Population {
  readonly settings: PopulationSettings;
  readonly peopleDn: string;
  readonly groupsDn: string;
  readonly groupCount: number;
  readonly #draws: Draws;

  constructor(settings: PopulationSettings) {
    this.settings = settings;
    this.peopleDn = `ou=people,${settings.base[0].dn}`;
    this.groupsDn = `ou=groups,${settings.base[0].dn}`;
    this.groupCount = Math.ceil(settings.count / GROUP_SIZE);
    this.#draws = new Draws(settings.seed);
  }

  /** ou=people and ou=groups. `aci` lets bound users read them on 389 DS. */
  branches({ aci }: { aci: boolean }): Entry[] {
    return Object.entries({ people: this.peopleDn, groups: this.groupsDn }).map(([value, dn]) => {
      const { attributes } = containerEntry({ type: 'ou', value, dn });
      return { dn, attributes: aci ? { ...attributes, aci: READ_RULE } : attributes };
    });
  }

  /** The members of a group, numbered from 1, and then the group. */
  groupWithMembers(number: number): Entry[] {
    const { count, prefix } = this.settings;
    const before = (number - 1) * GROUP_SIZE;
    const members = Array.from({ length: Math.min(GROUP_SIZE, count - before) }, (_, at) =>
      this.#person(before + at + 1),
    );
    const cn = `${prefix}-group${number}`;
    const attributes = { objectClass: ['top', 'groupOfNames'], cn, member: members.map(({ dn }) => dn), ...MARKED };
    return [...members, { dn: `cn=${cn},${this.groupsDn}`, attributes }];
  }

  #person(number: number): Entry {
    let draw = 0;
    const below = (limit: number): number => Math.floor(this.#draws.at(number, draw++) * limit);
    const oneOf = (choices: string[]): string => choices[below(choices.length)];
    const uid = this.settings.prefix + number;
    const [givenName, sn, department] = [oneOf(GIVEN_NAMES), oneOf(SURNAMES), oneOf(DEPARTMENTS)];
    const attributes = {
      objectClass: ['top', 'person', 'organizationalPerson', 'inetOrgPerson'],
      uid,
      cn: `${givenName} ${sn}`,
      sn,
      givenName,
      displayName: `${sn}, ${givenName}`,
      mail: `${uid}@${MAIL_DOMAIN}`,
      // 555-0100 to 555-0199 are set aside for fiction.
      telephoneNumber: `+1 ${201 + below(780)} 555 0${100 + below(100)}`,
      title: `${department} ${oneOf(ROLES)}`,
      ou: department,
      l: oneOf(CITIES),
      employeeNumber: String(number),
      userPassword: this.#storedPassword(below(2 ** 48)),
      ...MARKED,
    };
    return { dn: `uid=${uid},${this.peopleDn}`, attributes };
  }

  #storedPassword(saltNumber: number): string {
    const { password, hash } = this.settings;
    if (hash === 'none') return password;
    const salt = Buffer.alloc(8);
    salt.writeUIntBE(saltNumber, 2, 6);
    return `{SSHA}${Buffer.concat([createHash('sha1').update(password).update(salt).digest(), salt]).toString('base64')}`;
  }
}
