// How people and groups are stored: in the standard schema, or in Active Directory's.
import { createHash } from 'node:crypto';

export type Attributes = Record<string, string | string[] | Buffer>;

export interface Person {
  /** Such as user1. */
  account: string;
  number: number;
  givenName: string;
  sn: string;
  department: string;
  /** What every schema stores under the same names. */
  details: Attributes;
  password: string;
  saltNumber: number;
}

export interface Schema {
  /** Carries MARK on every entry that populate makes. Plans seldom write to it, as they do to description. */
  markAttribute: string;
  /** The attribute in a person's RDN. */
  rdnAttribute: string;
  /** The attribute that holds the account's name. */
  accountAttribute: string;
  groupClass: string;
  defaultPassword: string;
  /** Active Directory's DNS domain. Account names are unique in all of it. */
  domain?: string;
  person(person: Person): Attributes;
  group(name: string): Attributes;
}

export const MARK = 'charge-populate';
/** Of a sAMAccountName with which a person can log in. */
export const LONGEST_AD_ACCOUNT = 20;
const ENABLED_ACCOUNT = '512';

function saltedSha(password: string, saltNumber: number): string {
  const salt = Buffer.alloc(8);
  salt.writeUIntBE(saltNumber, 2, 6);
  return `{SSHA}${Buffer.concat([createHash('sha1').update(password).update(salt).digest(), salt]).toString('base64')}`;
}

export function standardSchema(hash: 'ssha' | 'none'): Schema {
  return {
    markAttribute: 'businessCategory',
    rdnAttribute: 'uid',
    accountAttribute: 'uid',
    groupClass: 'groupOfNames',
    defaultPassword: 'secret',
    person({ account, number, givenName, sn, department, details: { l, ...details }, password, saltNumber }) {
      return {
        objectClass: ['top', 'person', 'organizationalPerson', 'inetOrgPerson'],
        uid: account,
        cn: `${givenName} ${sn}`,
        ...details,
        ou: department,
        l,
        employeeNumber: String(number),
        userPassword: hash === 'none' ? password : saltedSha(password, saltNumber),
      };
    },
    group: (cn) => ({ objectClass: ['top', 'groupOfNames'], cn }),
  };
}

export function activeDirectorySchema(domain: string): Schema {
  return {
    // Its groups may not have a businessCategory.
    markAttribute: 'adminDescription',
    rdnAttribute: 'cn',
    accountAttribute: 'sAMAccountName',
    groupClass: 'group',
    // The default policy wants three kinds of character.
    defaultPassword: 'Secret-Passw0rd',
    domain,
    person: ({ account, number, department, details, password }) => ({
      objectClass: ['top', 'person', 'organizationalPerson', 'user'],
      sAMAccountName: account,
      userPrincipalName: `${account}@${domain}`,
      ...details,
      department,
      employeeNumber: String(number),
      userAccountControl: ENABLED_ACCOUNT,
      unicodePwd: Buffer.from(`"${password}"`, 'utf16le'),
    }),
    group: (name) => ({ objectClass: ['top', 'group'], sAMAccountName: name }),
  };
}
