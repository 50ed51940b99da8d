// Reading processes, and printing what was read.
import { readdirSync, readFileSync } from 'node:fs';

export const SERVER_CORE = 0;
export const CLIENT_CORE = 1;

/** The time that all threads of a process, and of its children, have spent on a core. */
export function cpuMicroseconds(pid: number): number {
  let total = 0;
  for (const thread of readdirSync(`/proc/${pid}/task`)) {
    const read = (file: string): string => readFileSync(`/proc/${pid}/task/${thread}/${file}`, 'utf8');
    total += parseInt(read('schedstat')) / 1000;
    for (const child of read('children').match(/\d+/g) ?? []) total += cpuMicroseconds(Number(child));
  }
  return total;
}

/** Resident now (VmRSS) or at its peak (VmHWM). NaN once the process has ended. */
export function megabytes(pid: number, field: 'VmRSS' | 'VmHWM'): number {
  try {
    const kibibytes = new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1];
    return (Number(kibibytes) * 1024) / 1e6;
  } catch {
    return NaN;
  }
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const short = (value: number): string => (value >= 100 ? String(Math.round(value)) : value.toPrecision(3));

/** The median, and the least and the most in brackets. */
export const withSpread = (values: number[]): string =>
  `${short(median(values))} (${short(Math.min(...values))}–${short(Math.max(...values))})`;

export const verdict = (isMet: boolean, target: string): string => `${isMet ? 'met' : 'MISSED'}: ${target}`;

export function printRow(...cells: string[]): void {
  console.log(`  ${cells.map((cell, index) => cell.padEnd(index === 0 ? 21 : 23)).join(' ')}`.trimEnd());
}
