// The published vectors of RFC 3961 (appendix A.1), RFC 3962 (appendix B) and RFC 8009 (appendix A).
import { describe, expect, test } from 'vitest';
import { AesCts } from '../crypto/aes-cts.ts';
import { PasswordKeys } from '../crypto/password-keys.ts';
import { Key, nFold } from './key.ts';

const hex = (text) => Buffer.from(text, 'hex');
const counting = (length) => Buffer.from(Array.from({ length }, (_, index) => index));
const keyFrom = async (type, password, salt, iterations) =>
  (await Key.fromPassword(type, { password, salt, iterations }, new PasswordKeys())).export().toString('hex');

test.each([
  ['012345', 'be072631276b1955'],
  ['password', '78a07b6caf85fa'],
  ['Rough Consensus, and Running Code', 'bb6ed30870b7f0e0'],
  ['password', '59e4a8ca7c0385c3c37b3f6d2000247cb6e6bd5b3e'],
  ['MASSACHVSETTS INSTITVTE OF TECHNOLOGY', 'db3b0d8f0b061e603282b308a50841229ad798fab9540c1b'],
  ['Q', '518a54a215a8452a518a54a215a8452a518a54a215'],
  ['kerberos', '6b65726265726f737b9b5b2b93132b93'],
])('n-fold of %j', (text, folded) => {
  expect(nFold(Buffer.from(text), folded.length / 2).toString('hex')).toBe(folded);
});

describe('RFC 3962', () => {
  const RAEBURN = 'ATHENA.MIT.EDUraeburn';
  test.each([
    [
      1,
      'password',
      RAEBURN,
      '42263c6e89f4fc28b8df68ee09799f15',
      'fe697b52bc0d3ce14432ba036a92e65bbb52280990a2fa27883998d72af30161',
    ],
    [
      2,
      'password',
      RAEBURN,
      'c651bf29e2300ac27fa469d693bdda13',
      'a2e16d16b36069c135d5e9d2e25f896102685618b95914b467c67622225824ff',
    ],
    [
      1200,
      'password',
      RAEBURN,
      '4c01cd46d632d01e6dbe230a01ed642a',
      '55a6ac740ad17b4846941051e1e8b0a7548d93b0ab30a8bc3ff16280382b8c2a',
    ],
    [
      1200,
      'X'.repeat(64),
      'pass phrase equals block size',
      '59d1bb789a828b1aa54ef9c2883f69ed',
      '89adee3608db8bc71f1bfbfe459486b05618b70cbae22092534e56c553ba4b34',
    ],
    [
      1200,
      'X'.repeat(65),
      'pass phrase exceeds block size',
      'cb8005dc5f90179a7f02104c0018751d',
      'd78c5c9cb872a8c9dad4697f0bb5b2d21496c82beb2caeda2112fceea057401b',
    ],
    [
      50,
      '\u{1d11e}',
      'EXAMPLE.COMpianist',
      'f149c1f2e154a73452d43e7fe62a56e5',
      '4b6d9839f84406df1f09cc166db4b83c571848b784a3d6bdc346589a3e393f9e',
    ],
  ])('keys after %i iterations of %j', async (iterations, password, salt, short, long) => {
    expect(await keyFrom(17, password, Buffer.from(salt), iterations)).toBe(short);
    expect(await keyFrom(18, password, Buffer.from(salt), iterations)).toBe(long);
  });

  test('ciphertext stealing, with one cipher for all the messages', () => {
    const cts = new AesCts(Buffer.from('chicken teriyaki'));
    const text = Buffer.from("I would like the General Gau's Chicken, please, and wonton soup.");
    for (const expected of [
      'c6353568f2bf8cb4d8a580362da7ff7f97',
      'fc00783e0efdb2c1d445d4c8eff7ed2297687268d6ecccc0c07b25e25ecfe5',
      '39312523a78662d5be7fcbcc98ebf5a897687268d6ecccc0c07b25e25ecfe584',
      '97687268d6ecccc0c07b25e25ecfe584b3fffd940c16a18c1b5549d2f838029e39312523a78662d5be7fcbcc98ebf5',
      '97687268d6ecccc0c07b25e25ecfe5849dad8bbb96c4cdc03bc103e1a194bbd839312523a78662d5be7fcbcc98ebf5a8',
      '97687268d6ecccc0c07b25e25ecfe58439312523a78662d5be7fcbcc98ebf5a84807efe836ee89a526730dbc2f7bc8409dad8bbb96c4cdc03bc103e1a194bbd8',
    ]) {
      const length = expected.length / 2;
      const [padded, out] = [Buffer.alloc(16 * Math.ceil(length / 16)), Buffer.alloc(length)];
      text.copy(padded, 0, 0, length);
      cts.encrypt(padded, length, out, 0);
      expect(out.toString('hex')).toBe(expected);
      cts.decrypt(out);
      expect(out).toEqual(text.subarray(0, length));
    }
  });
});

describe.each([
  {
    type: 19,
    fromPassword: '089bca48b105ea6ea77ca5d2f39dc5e7',
    base: '3705d96080c17728a0e800eab6e0d23c',
    checksum: 'b31a018a48f54776f403e9a396325dc3',
    encryption: '9b197dd1e8c5609d6e67c3e37c62c72e',
    integrity: '9fda0e56ab2d85e1569a688696c26a6c',
    sum: 'd78367186643d67b411cba9139fc1dee',
    messages: [
      [0, '7e5895eaf2672435bad817f545a37148', 'ef85fb890bb8472f4dab20394dca781dad877eda39d50c870c0d5a0a8e48c718'],
      [
        6,
        '7bca285e2fd4130fb55b1a5c83bc5b24',
        '84d7f30754ed987bab0bf3506beb09cfb55402cef7e6877ce99e247e52d16ed4421dfdf8976c',
      ],
      [
        16,
        '56ab21713ff62c0a1457200f6fa9948f',
        '3517d640f50ddc8ad3628722b3569d2ae07493fa8263254080ea65c1008e8fc295fb4852e7d83e1e7c48c37eebe6b0d3',
      ],
      [
        21,
        'a7a4e29a4728ce10664fb64e49ad3fac',
        '720f73b18d9859cd6ccb4346115cd336c70f58edc0c4437c5573544c31c813bce1e6d072c186b39a413c2f92ca9b8334a287ffcbfc',
      ],
    ],
  },
  {
    type: 20,
    fromPassword: '45bd806dbf6a833a9cffc1c94589a222367a79bc21c413718906e9f578a78467',
    base: '6d404d37faf79f9df0d33568d320669800eb4836472ea8a026d16b7182460c52',
    checksum: 'ef5718be86cc84963d8bbb5031e9f5c4ba41f28faf69e73d',
    encryption: '56ab22bee63d82d7bc5227f6773f8ea7a5eb1c825160c38312980c442e5c7e49',
    integrity: '69b16514e3cd8e56b82010d5c73012b622c4d00ffc23ed1f',
    sum: '45ee791567eefca37f4ac1e0222de80d43c3bfa06699672a',
    messages: [
      [
        0,
        'f764e9fa15c276478b2c7d0c4e5f58e4',
        '41f53fa5bfe7026d91faf9be959195a058707273a96a40f0a01960621ac612748b9bbfbe7eb4ce3c',
      ],
      [
        6,
        'b80d3251c1f6471494256ffe712d0b9a',
        '4ed7b37c2bcac8f74f23c1cf07e62bc7b75fb3f637b9f559c7f664f69eab7b6092237526ea0d1f61cb20d69d10f2',
      ],
      [
        16,
        '53bf8a0d105265d4e276428624ce5e63',
        'bc47ffec7998eb91e8115cf8d19dac4bbbe2e163e87dd37f49beca92027764f68cf51f14d798c2273f35df574d1f932e40c4ff255b36a266',
      ],
      [
        21,
        '763e65367e864f02f55153c7e3b58af1',
        '40013e2df58e8751957d2878bcd2d6fe101ccfd556cb1eae79db3c3ee86429f2b2a602ac86fef6ecb647d6295fae077a1feb517508d2c16b4192e01f62',
      ],
    ],
  },
])('RFC 8009, encryption type $type', (vectors) => {
  const key = new Key(vectors.type, hex(vectors.base));

  test('keys and the checksum', async () => {
    const salt = Buffer.concat([hex('10df9dd783e5bc8acea1730e74355f61'), Buffer.from('ATHENA.MIT.EDUraeburn')]);
    expect(await keyFrom(vectors.type, 'password', salt, undefined)).toBe(vectors.fromPassword);
    for (const purpose of ['checksum', 'encryption', 'integrity'] as const) {
      expect(key.keyFor(2, purpose).toString('hex')).toBe(vectors[purpose]);
    }
    expect(key.checksum(2, counting(21)).toString('hex')).toBe(vectors.sum);
  });

  test.each(vectors.messages)('a message of %i bytes', (length, confounder, ciphertext) => {
    expect(key.cipher(2).encrypt(counting(length), undefined, 0, hex(confounder)).toString('hex')).toBe(ciphertext);
    expect(key.cipher(2).decrypt(hex(ciphertext))).toEqual(counting(length));
  });
});

test('a KDC cannot demand work without bound', async () => {
  await expect(keyFrom(18, 'password', Buffer.alloc(1), 2 ** 31)).rejects.toThrow(/iterations/);
});
