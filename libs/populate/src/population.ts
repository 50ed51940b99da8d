import { Draws, UsageError } from '@charge/util';
import type { Rdn } from './base-dn.ts';
import { CITIES, DEPARTMENTS, GIVEN_NAMES, ROLES, SURNAMES } from './names.ts';
import { MARK, type Attributes, type Schema } from './schemas.ts';

export interface Entry {
  dn: string;
  attributes: Attributes;
}

export interface PopulationSettings {
  base: Rdn[];
  count: number;
  seed: number;
  /** People are PREFIX1 to PREFIXn. */
  prefix: string;
  password: string;
  schema: Schema;
}

export const GROUP_SIZE = 25;
export const MAIL_DOMAIN = 'example.com';

const CONTAINER_CLASSES: Record<string, string> = { dc: 'domain', o: 'organization', ou: 'organizationalUnit' };

// 389 DS shows nothing to anybody without a rule.
const READ_RULE =
  '(targetattr="objectClass || uid || cn || sn || givenName || displayName || mail || telephoneNumber || title || ou ' +
  '|| l || employeeNumber || description || member")' +
  '(version 3.0; acl "charge populate"; allow (read, search, compare) userdn="ldap:///all";)';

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

  container({ type, value, dn }: Rdn): Entry {
    if (!Object.hasOwn(CONTAINER_CLASSES, type)) {
      throw new UsageError(`cannot make ${dn}: only dc, o and ou entries can be made. Add it yourself and use --url`);
    }
    return this.#marked(dn, { objectClass: ['top', CONTAINER_CLASSES[type]], [type]: value });
  }

  /** ou=people and ou=groups. `aci` lets bound users read them on 389 DS. */
  branches({ aci }: { aci: boolean }): Entry[] {
    return Object.entries({ people: this.peopleDn, groups: this.groupsDn }).map(([value, dn]) => {
      const { attributes } = this.container({ type: 'ou', value, dn });
      return { dn, attributes: aci ? { ...attributes, aci: READ_RULE } : attributes };
    });
  }

  /** The members of a group, numbered from 1, and then the group. */
  groupWithMembers(number: number): Entry[] {
    const { count, prefix, schema } = this.settings;
    const before = (number - 1) * GROUP_SIZE;
    const members = Array.from({ length: Math.min(GROUP_SIZE, count - before) }, (_, at) =>
      this.#person(before + at + 1),
    );
    const cn = `${prefix}-group${number}`;
    const attributes = { ...schema.group(cn), member: members.map(({ dn }) => dn) };
    return [...members, this.#marked(`cn=${cn},${this.groupsDn}`, attributes)];
  }

  #person(number: number): Entry {
    let draw = 0;
    const below = (limit: number): number => Math.floor(this.#draws.at(number, draw++) * limit);
    const oneOf = (choices: string[]): string => choices[below(choices.length)];
    const { prefix, password, schema } = this.settings;
    const account = prefix + number;
    const [givenName, sn, department] = [oneOf(GIVEN_NAMES), oneOf(SURNAMES), oneOf(DEPARTMENTS)];
    const details = {
      sn,
      givenName,
      displayName: `${sn}, ${givenName}`,
      mail: `${account}@${MAIL_DOMAIN}`,
      // 555-0100 to 555-0199 are set aside for fiction.
      telephoneNumber: `+1 ${201 + below(780)} 555 0${100 + below(100)}`,
      title: `${department} ${oneOf(ROLES)}`,
      l: oneOf(CITIES),
    };
    const saltNumber = below(2 ** 48);
    const attributes = schema.person({ account, number, givenName, sn, department, details, password, saltNumber });
    return this.#marked(`${schema.rdnAttribute}=${account},${this.peopleDn}`, attributes);
  }

  #marked(dn: string, attributes: Attributes): Entry {
    attributes[this.settings.schema.markAttribute] = MARK;
    return { dn, attributes };
  }
}
