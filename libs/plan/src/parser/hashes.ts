// Passwords in the form in which a server stores them. Exports hold these, and no login accepts one.
const SCHEMES = [
  ...['S?SHA', 'S?MD[45]', 'BSDMD5', 'NS-MTA-MD5', 'APR1', '[\\w-]*CRYPT', 'PBKDF2', 'PKCS5S2', 'ARGON2', 'SCRAM'],
  ...['NT', 'LANMAN', 'X- ?ORCL', 'AES', '3?DES', 'BLOWFISH', 'RC4', 'BASE64', 'CLEAR', 'PLAIN'],
  // With these, another service checks the password.
  ...['SASL', 'KERBEROS', 'K5KEY', 'UNIX', 'RADIUS'],
];

const FORMS = [
  // RFC 2307, section 5.3. A scheme may go on, as in {PBKDF2-SHA512}.
  new RegExp(`^[!*]*\\{(${SCHEMES.join('|')})[\\w.-]*\\}`, 'i'),
  // crypt(5), where a mark in front locks the account.
  /^[!*]*\$([13567]|2[abxy]?|g?y|apr1|sha1|md5|scrypt|argon2i?d?|pbkdf2[\w-]*)\$.{16}/,
  // RFC 3112
  /^(SCRAM-)?(SHA-?\d+|MD5|PBKDF2[\w-]*) *\$.+\$./,
];
/** A quick test, since every cell of a table comes here. */
const FIRST_CHARACTER = /^[!*{$SMPe]/;
const LONGEST_START = 200;

/** Attributes whose values are hashes with nothing to show it. */
const BARE_HASHES = /^(samba(NT|LM)Password|ipaNTHash)$/i;

export const HASHED_PASSWORD =
  'the password looks like a stored hash, such as {SSHA}…, and is sent as it is. Failed logins can lock the account. A login needs the password itself, which accounts="FILE" can give to the rows of a <data>';

/** `column` is the name that the value has in its file. */
export function isHash(value: string | Buffer, column = ''): boolean {
  if (value.length === 0) return false;
  if (BARE_HASHES.test(column)) return true;
  const text = typeof value === 'string' ? value.slice(0, LONGEST_START) : value.toString('latin1', 0, LONGEST_START);
  if (!FIRST_CHARACTER.test(text)) return false;
  // A file that was made from LDIF may still have "{SCHEME}" in base64.
  const decoded = /^e[0-3]/.test(text) ? Buffer.from(text, 'base64').toString('latin1') : text;
  return FORMS.some((form) => form.test(decoded));
}
