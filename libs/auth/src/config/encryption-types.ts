/** The Kerberos encryption types that Charge has, best first, by their numbers in RFC 3962 and RFC 8009. */
export const ENCRYPTION_TYPES = [
  { number: 18, keyBytes: 32, names: ['aes256-cts-hmac-sha1-96', 'aes256-cts', 'aes256-sha1', 'aes'] },
  { number: 17, keyBytes: 16, names: ['aes128-cts-hmac-sha1-96', 'aes128-cts', 'aes128-sha1', 'aes'] },
  { number: 20, keyBytes: 32, names: ['aes256-cts-hmac-sha384-192', 'aes256-sha2', 'aes'] },
  { number: 19, keyBytes: 16, names: ['aes128-cts-hmac-sha256-128', 'aes128-sha2', 'aes'] },
];

export const ALL_ENCRYPTION_TYPES = ENCRYPTION_TYPES.map(({ number }) => number);
