import fc from 'fast-check';
import { expect, test } from 'vitest';
import { emptyDelta, emptyRowDelta } from '../metrics/delta.ts';
import { Histogram } from '../metrics/histogram.ts';
import { parse, WHOAMI } from '@charge/plan/parser/fixtures';
import { Collector } from '@charge/report/collect/collector';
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
  rows: [{ ...emptyRowDelta(1, false), count: 2, results: { 0: 2 }, service }],
  seqs: [{ seq: 0, warmup: false, iterations: 2, unstarted: 0, latency: service, service, endMs: 6 }],
};
const DELTA = { type: 'numbered', number: 1, body: { runId: 'r', type: 'delta', delta } };
const PLAN = { type: 'numbered', number: 1, body: { runId: 'r', type: 'plan', plan } };

/** The message as JSON, with one of its values replaced. */
function damaged(message: object): fc.Arbitrary<string> {
  let values = 0;
  JSON.stringify(message, (_, value) => (values++, value));
  return fc
    .tuple(fc.nat(values - 1), fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.maxSafeNat()))
    .map(([target, replacement]) => {
      let seen = 0;
      return JSON.stringify(message, (_, value) => (seen++ === target ? replacement : value));
    });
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

test("an agent's damaged message is refused, or else is safe to collect", () => {
  fc.assert(
    fc.property(fc.oneof(damaged(DELTA), damaged(DELTA), fc.string()), (json) => {
      const message = unlessRefused(() => parseAgentMessage(json));
      if (message?.type !== 'numbered' || message.body.type !== 'delta') return;
      const collector = new Collector(plan, 1);
      if (!collector.fits(message.body.delta, 60_000)) return;
      collector.add(0, message.body.delta);
      for (const { ok } of collector.tables().operations) expect(ok).toBeGreaterThanOrEqual(0);
    }),
  );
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
