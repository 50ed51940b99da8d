// How numbers are written. No locale is used, so a figure reads alike for all who get it.
import { grouped } from './wording.ts';

/** Stands where there were no samples, which is not the same as 0. */
export const NO_VALUE = '-';

export function threeDigits(value: number): string {
  const size = Math.abs(value);
  return value.toFixed(size >= 99.95 ? 0 : size >= 9.995 ? 1 : size >= 0.9995 ? 2 : 3);
}

export function formatCount(count: number | null): string {
  return count === null ? NO_VALUE : grouped(Math.round(count));
}

export function formatRate(perSecond: number | null): string {
  if (perSecond === null || perSecond >= 99.95) return formatCount(perSecond);
  return String(Number(perSecond.toPrecision(3)));
}

/** Never rounds "a few" to 0% or "nearly all" to 100%. */
export function formatPercent(percent: number | null): string {
  if (percent === null) return NO_VALUE;
  if (percent > 0 && percent < 0.001) return '<0.001%';
  if (percent >= 99.95 && percent < 100) return '>99.9%';
  return `${Number(threeDigits(percent))}%`;
}

export function percentage(part: number, whole: number): number | null {
  return whole > 0 ? (100 * part) / whole : null;
}
