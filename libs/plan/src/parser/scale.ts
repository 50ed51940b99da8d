// --scale is applied as the plan is read, so that every check sees the load that will be made.
import type { PlanReader } from './plan-reader.ts';

/** Without the error of binary fractions, by which 10 × 1.1 threads would round up to 12. */
export function scaled({ inputs }: PlanReader, amount: number): number {
  const { scale } = inputs.source;
  return scale === undefined ? amount : Number((amount * scale).toPrecision(12));
}

export const scaledCount = (reader: PlanReader, count: number): number => Math.ceil(scaled(reader, count));
