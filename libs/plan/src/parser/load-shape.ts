import { formatDuration } from '../model/duration.ts';
import { LIMITS } from '../model/limits.ts';
import type { Seq, Stage } from '../model/plan.ts';
import type { Attributes } from './elements.ts';
import { childrenNamed, type PlanReader } from './plan-reader.ts';
import { scaled, scaledCount } from './scale.ts';
import type { Element } from './xml.ts';

export type LoadShape = Omit<Seq, 'name' | 'server' | 'setup' | 'steps'>;

const endOfStagesMs = (stages: Stage[], rampMs: number): number =>
  stages.reduce((sum, stage) => sum + stage.durationMs, rampMs);

function contradictions(shape: LoadShape, given: Attributes<'seq'>): Record<string, string | false> {
  const { threads, iterations = 1, durationMs = Infinity, rate, stages, rampMs, warmupMs } = shape;
  const runsFor = `the seq runs for ${formatDuration(durationMs)}`;
  const peak = stages.reduce((most, stage) => Math.max(most, stage.rate), rate ?? 0);
  const sends = stages.some(
    (stage, index) => stage.durationMs > 0 && stage.rate + (stages[index - 1]?.rate ?? rate) > 0,
  );
  const holds =
    (durationMs > endOfStagesMs(stages, rampMs) && (stages.at(-1)?.rate ?? peak) > 0) || (rampMs > 0 && rate! > 0);
  return {
    it: threads * iterations > Number.MAX_SAFE_INTEGER && 'nb × it exceeds the limit of 2^53 iterations',
    duration: durationMs > LIMITS.durationMs && durationMs < Infinity && 'the stages exceed the limit of 24 days',
    rate:
      rate !== undefined &&
      !sends &&
      !holds &&
      (stages.length > 0 ? 'these stages send nothing: one needs a time and a rate above 0' : 'rate="0" sends nothing'),
    arrivals: 'arrivals' in given && rate === undefined && '"arrivals" spaces a schedule: add rate="…" or stages',
    ramp: rampMs > durationMs && `the ramp would never end: ${runsFor}`,
    warmup: warmupMs > 0 && warmupMs >= durationMs && `the warm-up leaves nothing to measure: ${runsFor}`,
  };
}

/** How many threads a seq has, when its iterations start and when it ends. */
export function readLoadShape(reader: PlanReader, element: Element, given: Attributes<'seq'>): LoadShape {
  const read = childrenNamed(element, 'stage').map((stage) => reader.read(stage, 'stage'));
  const stages = read.map(({ duration = 0, rate = 0 }) => ({ durationMs: duration, rate: scaled(reader, rate) }));
  const { nb = 1, ramp: rampMs = 0, warmup: warmupMs = 0, pipeline = 1, arrivals = 'even' } = given;
  const durationMs = given.duration ?? (stages.length > 0 ? endOfStagesMs(stages, rampMs) : undefined);
  const iterations = given.it ?? (durationMs === undefined ? 1 : undefined);
  const rate = given.rate ?? (stages.length > 0 ? 0 : undefined);
  const shape: LoadShape = {
    threads: scaledCount(reader, nb),
    ...(iterations !== undefined && { iterations }),
    ...(durationMs !== undefined && { durationMs }),
    ...(rate !== undefined && { rate: scaled(reader, rate) }),
    stages,
    arrivals,
    rampMs,
    warmupMs,
    pipeline,
  };

  // A value that is at fault has a default in its place, which would contradict the others.
  const values = [...Object.values(given), ...read.flatMap((stage) => [stage.duration, stage.rate])];
  if (values.includes(undefined)) return shape;
  for (const [attribute, message] of Object.entries(contradictions(shape, given))) {
    if (message) reader.fault(element, attribute, message);
  }
  if (rate !== undefined && durationMs === undefined && !('it' in given)) {
    reader.warn(element.at, 'rateWithoutEnd', 'with a rate but no "duration" or "it", each thread runs just once');
  }
  return shape;
}
