// What every test directory holds.
export const SUFFIX = 'dc=example,dc=com';
export const PEOPLE = `ou=people,${SUFFIX}`;
/** Of every person. */
export const PASSWORD = 'secret';
export const ADMIN = { dn: `cn=admin,${SUFFIX}`, password: 'admin-secret' };

export const personDn = (number: number): string => `uid=user${number},${PEOPLE}`;

/** The suffix, ou=people, and user1 to userN. */
export function peopleLdif(count: number): string {
  const people = Array.from({ length: count }, (_, index) => index + 1).map(
    (number) => `dn: ${personDn(number)}
objectClass: inetOrgPerson
uid: user${number}
cn: User ${number}
sn: Number${number}
mail: user${number}@example.com
employeeNumber: ${number}
userPassword: ${PASSWORD}

`,
  );
  return `dn: ${SUFFIX}
objectClass: domain
dc: example

dn: ${PEOPLE}
objectClass: organizationalUnit
ou: people

${people.join('')}`;
}
