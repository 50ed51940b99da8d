import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BerReader, BerWriter, DecodingError, element, octets, sequence, TAG, writeNode } from '@charge/wire/ber';
import { CONTROLS_TAG, OP_TAG } from './tags.ts';
import { control } from './controls.ts';
import { EntryReader } from './entry.ts';
import { readSyncInfo } from './sync.ts';

function bytesOf(...nodes) {
  const out = new BerWriter();
  for (const node of nodes) writeNode(out, node);
  return out.toBuffer();
}

const anyEntry = fc.record({
  dn: fc.string(),
  attributes: fc.array(fc.tuple(fc.stringMatching(/^[a-z;=-]{1,9}$/), fc.array(fc.string({ maxLength: 200 })))),
  state: fc.string(),
});

function encode({ dn, attributes, state }) {
  const list = attributes.map(([name, values]) =>
    sequence([
      octets(name),
      sequence(
        values.map((value) => octets(value)),
        TAG.set,
      ),
    ]),
  );
  const controls = [control('1.1', true), control('1.2', false, Buffer.from(state))];
  return bytesOf(element(OP_TAG.searchEntry, octets(dn), sequence(list)), sequence(controls, CONTROLS_TAG));
}

function decode(bytes) {
  const entry = new EntryReader().open(new BerReader(bytes));
  const attributes = [];
  while (entry.nextAttribute()) {
    attributes.push([entry.name(), []]);
    while (entry.nextValue()) attributes.at(-1)[1].push(entry.value());
  }
  return { dn: entry.dn(), attributes, state: entry.findControl(Buffer.from('1.2')) && entry.value() };
}

test('an entry reads as it was written', () => {
  fc.assert(fc.property(anyEntry, (entry) => void expect(decode(encode(entry))).toEqual(entry)));
});

test('a damaged entry or sync message is read, or refused with a DecodingError', () => {
  const ids = element(0xa3, octets('cookie'), Uint8Array.of(1, 1, 255), sequence([octets('id')], TAG.set));
  const info = bytesOf(
    element(OP_TAG.intermediateResponse, octets('1.3.6.1.4.1.4203.1.9.1.4', 0x80), element(0x81, ids)),
  );
  expect(readSyncInfo(new BerReader(info))).toMatchObject({ deletes: 1, isRefreshDone: false });
  fc.assert(
    fc.property(anyEntry, fc.nat(), fc.nat(255), (entry, at, byte) => {
      for (const [bytes, read] of [
        [encode(entry), decode],
        [Buffer.from(info), (damaged) => readSyncInfo(new BerReader(damaged))],
      ]) {
        bytes[at % bytes.length] = byte;
        try {
          read(bytes);
        } catch (error) {
          expect(error).toBeInstanceOf(DecodingError);
        }
      }
    }),
  );
});
