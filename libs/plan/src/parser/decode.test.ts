import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { decodePlan } from './decode.ts';
import { errorOf } from './fixtures.ts';

const plan = (declared) => `\n<?xml version="1.0" encoding='${declared}'?>\n<charge name="Zoé"/>`;

test.each([
  ['UTF-8', 'utf8', true],
  ['UTF-16', 'utf16le', true],
  ['UTF-16', 'utf16be', false],
  ['utf-8', 'utf16le', true],
  ['UTF-16', 'utf8', false],
  ['ISO-8859-1', 'latin1', false],
  ['ISO-8859-1', 'utf8', true],
  ['IBM850', 'cp850', false],
])('declared as %s and saved as %s (mark: %s)', (declared, saved, addBOM) => {
  expect(decodePlan('p', iconv.encode(plan(declared), saved, { addBOM }))).toBe(plan(declared));
});

test.each([
  [iconv.encode(plan('utf-8'), 'latin1'), /^p:3:17: error: these bytes are not utf-8/],
  [Buffer.from(plan('US-ASCII')), /^p:3:17: error: these bytes are not US-ASCII/],
  [iconv.encode(plan('UTF-16'), 'utf16le').subarray(0, -1), /not UTF-16LE/],
  [Buffer.from(plan('klingon')), /^p:2:31: error: unknown encoding "klingon"/],
  [Buffer.alloc(2 ** 26 + 1), /limit of 64 MiB/],
])('case %#: is refused with its place', (bytes, message) => {
  expect(errorOf(() => decodePlan('p', bytes)).message).toMatch(message);
});

test('a password with a bad byte is not shown', () => {
  const { message } = errorOf(() => decodePlan('p', Buffer.from('<item value="hunter2é hunter2"/>', 'latin1')));
  expect(message).not.toContain('hunter2');
});
