import fc from 'fast-check';
import { expect, test } from 'vitest';
import { emptyDelta, emptyRowDelta, emptySeqDelta } from '../metrics/delta.ts';
import { Histogram } from '../metrics/histogram.ts';
import { parse, WHOAMI } from '../../../plan/src/parser/fixtures.ts';
import { Collector } from '@charge/report/collect';
import { parseAgentMessage } from './agent-schema.ts';
import { parseControllerMessage } from './controller-schema.ts';
import { NumberedChannel } from './numbered-channel.ts';
import { BadMessageError } from './schema-parts.ts';

const plan = parse(WHOAMI);
const histogram = new Histogram();
histogram.recordMs(3, 2);
const service = histogram.toData();
const delta = {
  ...emptyDelta(0),
  rows: [{ ...emptyRowDelta(1, false), count: 2, results: { success: 2 }, service }],
  seqs: [{ ...emptySeqDelta(0, false), iterations: 2, latency: service, service, endMs: 6 }],
};
const DELTA = { type: 'numbered', number: 1, body: { runId: 'r', type: 'delta', delta } };
const PLAN = { type: 'numbered', number: 1, body: { runId: 'r', type: 'plan', plan } };

const AWKWARD_VALUES = [null, -1, 0, 0.5, 7, Number.MAX_SAFE_INTEGER, 1e300, '', 'x', true, [], {}];

/** The message as JSON, with one of its values replaced. */
function withValue(message: object, target: number, replacement: unknown): string {
  let seen = 0;
  return JSON.stringify(message, (_, value) => (seen++ === target ? replacement : value));
}

function damaged(message: object): fc.Arbitrary<string> {
  let values = 0;
  JSON.stringify(message, (_, value) => (values++, value));
  return fc
    .tuple(fc.nat(values - 1), fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.maxSafeNat()))
    .map(([target, replacement]) => withValue(message, target, replacement));
}

function unlessRefused<T>(parseMessage: () => T): T | undefined {
  try {
    return parseMessage();
  } catch (error) {
    expect(error).toBeInstanceOf(BadMessageError);
  }
}

test('sound messages pass unchanged', () => {
  expect(parseAgentMessage(JSON.stringify(DELTA))).toEqual(DELTA);
  expect(parseControllerMessage(JSON.stringify(PLAN))).toEqual(PLAN);
});

/** Every message that differs from this one in a single value, for each of some awkward values. */
function everyDamage(message: object): string[] {
  let values = 0;
  JSON.stringify(message, (_, value) => (values++, value));
  return Array.from({ length: values }, (_, target) =>
    AWKWARD_VALUES.map((replacement) => withValue(message, target, replacement)),
  ).flat();
}

/** What becomes of an agent's message. One that is collected must leave the figures sound. */
function fateOf(json: string): 'refused' | 'unfit' | 'collected' {
  const message = unlessRefused(() => parseAgentMessage(json));
  if (message === undefined) return 'refused';
  expect(message).toMatchObject({ type: 'numbered', body: { type: 'delta' } });
  const collector = new Collector(plan, 1);
  if (!collector.fits(message.body.delta, 60_000)) return 'unfit';
  collector.add(0, message.body.delta);
  for (const { ok, count } of collector.tables().operations) expect(ok >= 0 && ok <= count).toBe(true);
  return 'collected';
}

test('each field of a delta, given each awkward value, is refused or is safe to collect', () => {
  const fates = everyDamage(DELTA).map(fateOf);
  const countOf = (fate: string): number => fates.filter((one) => one === fate).length;
  expect(countOf('refused')).toBeGreaterThan(500);
  expect(countOf('unfit')).toBeGreaterThan(3);
  expect(countOf('collected')).toBeGreaterThan(50);
});

test("an agent's message with random damage is refused, or else is safe to collect", () => {
  fc.assert(fc.property(fc.oneof(damaged(DELTA), damaged(DELTA), fc.string()), (json) => void fateOf(json)));
});

test("a controller's damaged message is accepted or refused, and never crashes the parser", () => {
  fc.assert(fc.property(damaged(PLAN), (json) => void unlessRefused(() => parseControllerMessage(json))));
});

test('a link that breaks and loses messages still delivers each once, in order', () => {
  fc.assert(
    fc.property(
      fc.array(fc.constantFrom('send', 'send', 'deliver', 'acknowledge', 'break'), { size: 'medium' }),
      (events) => {
        const [sender, receiver] = [new NumberedChannel(), new NumberedChannel()];
        const [inFlight, delivered]: [string[], number[]] = [[], []];
        const wire = { send: (data: string | Uint8Array) => void inFlight.push(String(data)) };
        const deliver = (): void => {
          const { number, body } = JSON.parse(inFlight.shift()!);
          if (receiver.accept(number)) delivered.push(body);
        };
        let sent = 0;
        sender.attach(wire);
        for (const event of events) {
          if (event === 'send') sender.send(String(sent++));
          if (event === 'deliver' && inFlight.length > 0) deliver();
          if (event === 'acknowledge') sender.acknowledge(receiver.received);
          if (event !== 'break') continue;
          inFlight.length = 0;
          sender.attach(wire);
        }
        while (inFlight.length > 0) deliver();
        expect(delivered).toEqual([...Array(sent).keys()]);
      },
    ),
  );
});
