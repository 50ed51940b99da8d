import { expect, test } from 'vitest';
import { ReadSet } from './read-set.ts';
import { addSourceReads } from './source-reads.ts';

const search = (op: number, result: string): string[] => [
  `conn=1 op=${op} SRCH base="o=x" scope=2 filter="(uid=*)" attrs="uid"`,
  `conn=1 op=${op} RESULT ${result}`,
];

async function readsOf(lines: string[], as?: string) {
  const bytes = Buffer.from(lines.map((line) => `[03/Mar/2026:09:00:00.000000000 +0000] ${line}\n`).join(''));
  const reads = new ReadSet();
  await addSourceReads(reads, { sources: [{ name: 'log', bytes }], as, passwords: { byAccount: {} }, onProgress() {} });
  reads.finish();
  return { leftOut: [...reads.leftOut.values()], all: [...reads.places()].map((place) => reads.readAt(place)) };
}

test("a logged search that ended at a limit is sent without one, so that the servers' own limits show", async () => {
  const { all } = await readsOf(search(1, 'err=4 tag=101 nentries=500 etime=0.1'), 'cn=app');
  expect(all.map((read) => read.fields())).toMatchObject([{ filter: '(uid=*)', sizeLimit: undefined }]);
});

test('the pages of a search are one read', async () => {
  const page = (op: number, entries: number, cookie: number): string[] =>
    search(
      op,
      `err=0 tag=101 nentries=${entries} etime=0.1 notes=P details="Paged Search" pr_idx=0 pr_cookie=${cookie}`,
    );
  const { all } = await readsOf([...page(1, 50, 0), ...page(2, 50, 0), ...page(3, 7, -1)], 'cn=app');
  expect(all.map((read) => read.controls().pageSize)).toEqual([50]);
});

test('a read whose account the source lacks is left out, and never turns anonymous', async () => {
  expect(await readsOf(search(1, 'err=0 tag=101 nentries=1 etime=0.1'))).toEqual({ leftOut: [1], all: [] });
});
