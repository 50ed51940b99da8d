// The equality rules of RFC 4517. Each gives a text that is equal for the values that the rule calls equal.

export type Normalizer = (text: string) => string;

/** RFC 4518: compatibility forms, and spaces that do not count. */
const caseExact: Normalizer = (text) => text.normalize('NFKC').replace(/\s+/g, ' ').trim();
export const caseIgnore: Normalizer = (text) => caseExact(text).toLowerCase();

const GENERALIZED_TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)?(\d\d)?(?:[.,](\d+))?(?:Z|([+-])(\d\d)(\d\d)?)$/;

const instant: Normalizer = (text) => {
  const [whole, year, month, day, hour, minute, second, fraction = '0', sign, zoneHours = 0, zoneMinutes = 0] =
    GENERALIZED_TIME.exec(text) ?? [];
  if (!whole) return text;
  const start = Date.parse(`${year}-${month}-${day}T${hour}:${minute ?? '00'}:${second ?? '00'}Z`) / 1000;
  const zone = (sign === '-' ? -60 : 60) * (60 * Number(zoneHours) + Number(zoneMinutes));
  const rest = Number(`0.${fraction}`) * (second ? 1 : minute ? 60 : 3600);
  return Number.isNaN(start) ? text : `${start - zone + Math.floor(rest)} ${(rest % 1).toFixed(9)}`;
};

const RULES: [names: string, Normalizer | 'dn'][] = [
  ['caseIgnoreMatch 2.5.13.2 caseIgnoreIA5Match 1.3.6.1.4.1.1466.109.114.2', caseIgnore],
  ['objectIdentifierMatch 2.5.13.0 booleanMatch 2.5.13.13 UUIDMatch 1.3.6.1.1.16.2', caseIgnore],
  ['caseExactMatch 2.5.13.5 caseExactIA5Match 1.3.6.1.4.1.1466.109.114.1', caseExact],
  ['caseIgnoreListMatch 2.5.13.11', (text) => text.split('$').map(caseIgnore).join('$')],
  ['numericStringMatch 2.5.13.8', (text) => text.replaceAll(' ', '')],
  ['telephoneNumberMatch 2.5.13.20', (text) => caseIgnore(text).replace(/[ \u058a\u2010\u2011\u2212-]/g, '')],
  ['integerMatch 2.5.13.14', (text) => text.replace(/^(-?)0+(?=\d+$)/, '$1')],
  ['generalizedTimeMatch 2.5.13.27', instant],
  ['distinguishedNameMatch 2.5.13.1 uniqueMemberMatch 2.5.13.23', 'dn'],
];

const BY_NAME = new Map(RULES.flatMap(([names, rule]) => names.split(' ').map((name) => [name.toLowerCase(), rule])));

/** By its name or OID, in lower case. Any other rule compares bytes. A DN needs the schema, for the values in it. */
export const ruleNamed = (name: string): Normalizer | 'dn' => BY_NAME.get(name) ?? ((text) => text);
