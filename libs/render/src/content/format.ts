// How figures are written, the same in every view. No locale is used, so a report reads alike for all who get it.
import { formatDuration } from '@charge/plan/model/duration';
import type { ThresholdResult } from '@charge/report/model/report';
import { grouped } from '@charge/util/wording';

/** Stands where there were no samples, which is not the same as 0. */
export const NO_VALUE = '-';

function threeDigits(value: number): string {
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

export function formatMs(milliseconds: number | null): string {
  if (milliseconds === null) return NO_VALUE;
  if (milliseconds >= 59_950) return formatDuration(Math.max(milliseconds, 60_000));
  return milliseconds < 999.5 ? `${threeDigits(milliseconds)}ms` : `${threeDigits(milliseconds / 1000)}s`;
}

/** Never rounds "a few" to 0% or "nearly all" to 100%. */
export function formatPercent(percent: number | null): string {
  if (percent === null) return NO_VALUE;
  if (percent > 0 && percent < 0.001) return '<0.001%';
  if (percent >= 99.95 && percent < 100) return '>99.9%';
  return `${Number(threeDigits(percent))}%`;
}

/** A time into the run, as 0:07 or 1:02:03. */
export function formatClock(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  const pad = (value: number): string => String(value % 60).padStart(2, '0');
  const minutes = Math.floor(seconds / 60);
  return seconds < 3600 ? `${minutes}:${pad(seconds)}` : `${Math.floor(minutes / 60)}:${pad(minutes)}:${pad(seconds)}`;
}

export function formatInstant(iso: string): string {
  return iso.replace(/^(.{10})T(.{8}).*Z$/, '$1 $2 UTC');
}

/** With more digits than elsewhere: a narrow miss must not look equal to its limit. */
export function formatActual({ actual, unit }: Pick<ThresholdResult, 'actual' | 'unit'>): string {
  if (actual === null) return 'no samples';
  const value = Number(actual >= 1 ? actual.toFixed(3) : actual.toPrecision(4));
  return `${Number.isInteger(value) ? formatCount(value) : value}${unit}`;
}

export function percentage(part: number, whole: number): number | null {
  return whole > 0 ? (100 * part) / whole : null;
}
