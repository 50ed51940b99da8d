// The functions that a placeholder can call, such as ${random(1,100)}.
import { decode } from '../values/decodings.ts';
import { BadValue } from '../model/bad-value.ts';
import { duration, integer, whole } from '../model/kinds.ts';
import { LIMITS } from '../model/limits.ts';
import { plainText, type Decoding, type Generated, type Piece, type Value } from '../model/value.ts';

interface Arguments {
  /** An argument that is the same in every request: a literal, or a param. */
  fixed(index: number): string | undefined;
  /** An argument that may also be a column or a saved value. */
  value(index: number): Value;
  /** Tells this call's draws from those of all others. */
  stream(): number;
}

export interface PlanFunction {
  /** How a call is written, for messages. */
  usage: string;
  counts: number[];
  /** Throws a BadValue. */
  read(args: Arguments): Piece;
}

const plain = (generate: 'iteration' | 'thread' | 'clock'): PlanFunction => ({
  usage: `${generate}()`,
  counts: [0],
  read: () => ({ generate }),
});

const decoding = (name: Decoding, example: string): PlanFunction => ({
  usage: `${name}(${example})`,
  counts: [1],
  read(args) {
    const of = args.value(0);
    // The variables of a range become digits later, so such text cannot be judged here.
    const text = plainText(of);
    if (text !== undefined && !/[@#]/.test(text)) decode(name, text);
    return { decode: name, of };
  },
});

function readRandom(args: Arguments): Generated {
  const [min, max] = [0, 1].map((index) => integer.read(args.fixed(index)!));
  if (min > max) throw new BadValue(`${min} is above ${max}: write the lowest number first`);
  if (!Number.isSafeInteger(max - min)) throw new BadValue('it exceeds the limit of 2^53 numbers');
  return { generate: 'random', min, max, stream: args.stream() };
}

function readNow(args: Arguments): Generated {
  const text = args.fixed(0) ?? '0';
  // Accounts expire after years, which is far beyond what a duration may be.
  const days = /^[+-]?(\d{1,5})d$/i.exec(text)?.[1];
  const size = days ? Number(days) * 86_400_000 : duration(0, LIMITS.offsetMs).read(text.replace(/^[+-]/, ''));
  return { generate: 'now', offsetMs: text.startsWith('-') ? 0 - size : size };
}

const textLength = whole(1, LIMITS.textLength, 'letters');

export const FUNCTIONS = new Map<string, PlanFunction>(
  Object.entries({
    random: { usage: 'random(1,100)', counts: [2], read: readRandom },
    text: {
      usage: 'text(20)',
      counts: [1],
      read: (args) => ({ generate: 'text', length: textLength.read(args.fixed(0)!), stream: args.stream() }),
    },
    uuid: { usage: 'uuid()', counts: [0], read: (args) => ({ generate: 'uuid', stream: args.stream() }) },
    iteration: plain('iteration'),
    thread: plain('thread'),
    now: { usage: 'now(-5m)', counts: [0, 1], read: readNow },
    clock: plain('clock'),
    base64: decoding('base64', 'user.photo'),
    guid: decoding('guid', 'user.id'),
    sid: decoding('sid', 'user.sid'),
  } satisfies Record<string, PlanFunction>),
);
