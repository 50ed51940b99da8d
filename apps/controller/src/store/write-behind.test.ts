import { expect, test } from 'vitest';
import { WriteBehind } from './write-behind.ts';

const refuse = () => Promise.reject(new Error('away'));

test('a write that fails is owed until a retry makes it', async () => {
  const writes = new WriteBehind();
  let works = false;
  await writes.eventually('a', async () => (works ? undefined : refuse()));
  await writes.retry();
  expect([writes.owed, writes.fault]).toEqual([['a'], 'away']);
  works = true;
  await writes.retry();
  expect([writes.owed, writes.fault]).toEqual([[], undefined]);
});

test('a slow checkpoint cannot land on top of the final report', async () => {
  const writes = new WriteBehind();
  const made = [];
  let finish;
  const slow = new Promise((resolve) => (finish = resolve));
  void writes.now('a', async () => void made.push(await slow));
  const final = writes.eventually('a', async () => void made.push('final'));
  await writes.now('b', async () => void made.push('another run'));
  finish('checkpoint');
  await final;
  expect(made).toEqual(['another run', 'checkpoint', 'final']);
});

test('a deletion cancels an owed write only if it is made', async () => {
  const writes = new WriteBehind();
  await writes.eventually('a', refuse);
  await expect(writes.now('a', refuse)).rejects.toThrow('away');
  expect(writes.owed).toEqual(['a']);
  await writes.now('a', async () => {});
  expect(writes.owed).toEqual([]);
});
