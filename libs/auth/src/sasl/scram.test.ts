import { expect, test } from 'vitest';
import { Scram } from './scram.ts';

// The exchange of RFC 7677, section 3.
const NONCE = 'rOprNGfwEbeRWgbNEkqO';
const BOTH_NONCES = `${NONCE}%hvYDpWUa2RaTCAfuxFIlj)hNlF$k0`;
const CHALLENGE = `r=${BOTH_NONCES},s=W22ZaJ0SNY7soEsUEjb6gQ==,i=4096`;

test.each(['pencil', 'pen\u00adcil', '\uff50encil'])('the password %j gives the proof of the RFC', async (password) => {
  const scram = new Scram('user', password, NONCE);
  expect(scram.first()).toBe(`n,,n=user,r=${NONCE}`);
  expect(await scram.final(CHALLENGE)).toBe(`c=biws,r=${BOTH_NONCES},p=dHzbZapWIk4jUhN+Ute9ytag9zjfMHgsqmmiz7AndVQ=`);
  expect(() => scram.verify('v=6rriTRBi23WpRR/wtup+mMhUZUn/dB5nLTJRsjl95G4=')).not.toThrow();
  expect(() => scram.verify('v=AAAA')).toThrow(/signature is wrong/);
});

test('a name is escaped', () => {
  expect(new Scram('a,b=c', 'p', NONCE).first()).toBe(`n,,n=a=2Cb=3Dc,r=${NONCE}`);
});

test.each([
  [CHALLENGE.replace(NONCE, 'other'), /malformed/],
  [`m=mandatory,${CHALLENGE}`, /malformed/],
  [`${CHALLENGE}000`, /iterations/],
])('the challenge %s is refused', async (challenge, cause) => {
  await expect(new Scram('user', 'pencil', NONCE).final(challenge)).rejects.toThrow(cause);
});
