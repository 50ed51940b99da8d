import { attributesText } from '@charge/plan/parser';
import { counted, formatPercent, formatRate } from '@charge/util';
import {
  operationsOf,
  totalOf,
  type Choices,
  type ConnectionPattern,
  type Usage,
} from '../workload/connection-patterns.ts';
import type { Shape } from '../workload/shapes.ts';
import type { Workload } from '../workload/workload.ts';
import type { Pace } from './pace.ts';
import { usesOwnEntries, type OpWriter, type Place } from './plan-ops.ts';
import { uniqueName } from './table.ts';

// Threads enough for each operation to take this long. An idle thread of a routine or a visit holds no connection.
const PATIENCE_SECONDS = { closing: 0.05, kept: 0.005 };
const FEWEST_CLOSING_THREADS = 10;
const MOST_THREADS = 1000;
const MOST_WATCHERS = 50_000;
const SHORTEST_WATCH_MS = 100;
const NAMES = { visit: 'varied', kept: 'kept', subscriber: 'subscribers', 'brief-watch': 'watches' };

/** What stands inside a seq, and how it is run. */
interface Body {
  threads: number;
  rate?: string;
  lines: string[];
}

const short = (value: number): number => Number(value.toPrecision(4));
export const indent = (lines: string[]): string[] => lines.map((line) => `  ${line}`);
const ranked = (choices: Choices): [Shape, Usage][] => [...choices].sort(([, a], [, b]) => b.count - a.count);

/** Writes a seq for each pattern. Together they keep the pace, in the log's proportions. */
export class SeqWriter {
  readonly #workload: Workload;
  readonly #ops: OpWriter;
  readonly #pace: Pace;
  readonly #names = new Set<string>();

  constructor(workload: Workload, ops: OpWriter, pace: Pace) {
    this.#workload = workload;
    this.#ops = ops;
    this.#pace = pace;
  }

  write(pattern: ConnectionPattern): string {
    const { kind, connections, types } = pattern;
    const staysOpen = kind === 'kept' || kind === 'subscriber';
    const { threads, rate, lines } = staysOpen ? this.#lasting(pattern) : this.#closing(pattern);
    const wanted = kind === 'routine' ? types.join('-') : `${NAMES[kind]}${types.length > 0 ? '' : '-anonymous'}`;
    const head = { name: uniqueName(wanted, this.#names), nb: threads, rate, duration: '${duration}' };
    const share = formatPercent((100 * operationsOf(pattern)) / this.#workload.operations);
    const each = `${formatRate(operationsOf(pattern) / connections)} on each of ${counted(connections, 'connection')}`;
    return indent([
      `<!-- ${share} of the operations: ${each}${staysOpen ? ' that stayed open' : ''}. -->`,
      `<seq ${attributesText(head)}>`,
      ...indent(lines),
      '</seq>',
    ]).join('\n');
  }

  /** An iteration is one operation. */
  #lasting(pattern: ConnectionPattern): Body {
    const { kind, opening, rest, connections } = pattern;
    const schedule = kind === 'kept' ? this.#pace.scheduleOf(pattern, 1) : undefined;
    const threads = schedule ? this.#keptThreads(pattern, schedule.peak) : Math.min(MOST_WATCHERS, connections);
    // A setup has no mix, so it takes the commonest op of each step.
    const setup = opening.flatMap((choices) =>
      this.#ops.write(...ranked(choices)[0], { threads, isOneAccount: pattern.identity !== undefined }),
    );
    const lines = [
      ...(setup.length > 0 ? ['<setup>', ...indent(setup), '</setup>'] : []),
      ...(schedule?.stages ?? []),
      ...this.#oneOf(rest, schedule ? {} : { threads }),
    ];
    return { threads, rate: schedule?.rate, lines };
  }

  #keptThreads({ seconds, connections }: ConnectionPattern, peak: number): number {
    const atOnce = Math.min(connections, Math.ceil(seconds / (this.#workload.timing?.seconds ?? 1)));
    const threads = Math.max(1, atOnce, Math.ceil(peak * PATIENCE_SECONDS.kept));
    // Threads take turns, so each logged connection's identity gets its share if it has as many as the others.
    const isFew = connections <= 2 * threads;
    return Math.min(MOST_THREADS, isFew ? Math.ceil(threads / connections) * connections : threads);
  }

  /** An iteration is a whole connection. */
  #closing(pattern: ConnectionPattern): Body {
    const { kind, connections, opening, rest } = pattern;
    const length = operationsOf(pattern) / connections;
    const { rate, stages, peak } = this.#pace.scheduleOf(pattern, length);
    const meanMs = (1000 * pattern.seconds) / connections / this.#pace.speed;
    const watchMs = kind === 'brief-watch' ? Math.max(SHORTEST_WATCH_MS, Math.round(meanMs)) : 0;
    const threads = Math.ceil(peak * (length * PATIENCE_SECONDS.closing + (2 * watchMs) / 1000));
    const lines = [
      ...stages,
      ...opening.flatMap((choices) => this.#oneOf(choices, { isOneAccount: pattern.identity !== undefined })),
      ...(watchMs > 0 ? this.#oneOf(rest, { more: { for: `${watchMs}ms` } }) : this.#several(rest, connections)),
      '<op type="unbind"/>',
    ];
    const most = watchMs > 0 ? MOST_WATCHERS : MOST_THREADS;
    return { threads: Math.min(most, Math.max(FEWEST_CLOSING_THREADS, threads)), rate, lines };
  }

  /** What one connection does on average: each shape's whole share in turn, then a draw for the fractions that are left. */
  #several(choices: Choices, connections: number): string[] {
    // Binds go last, so that the rest is done as whoever the connection first bound as.
    return [false, true].flatMap((isBind) => {
      const group = ranked(choices).filter(([shape]) => shape.isBind === isBind);
      const whole = group.flatMap(([shape, usage]) => {
        const times = Math.floor(usage.count / connections);
        if (!usesOwnEntries(shape)) return times > 0 ? this.#ops.write(shape, usage, { times }) : [];
        return Array.from({ length: times }, (_, ordinal) => this.#ops.write(shape, usage, { ordinal })).flat();
      });
      const fractions: Choices = new Map(
        group.flatMap(([shape, usage]) =>
          usage.count % connections > 0 ? [[shape, { ...usage, count: usage.count % connections }]] : [],
        ),
      );
      const times = Math.ceil(totalOf(fractions) / connections);
      return [...whole, ...(times > 0 ? this.#oneOf(fractions, { times }, times * connections) : [])];
    });
  }

  /** What `total` has beyond the choices' own counts is the chance of doing nothing. */
  #oneOf(choices: Choices, place: Place, total = totalOf(choices)): string[] {
    const idle = total - totalOf(choices);
    if (choices.size === 1 && idle === 0) return this.#ops.write(...ranked(choices)[0], place);
    const percent = (count: number): number => Math.max(0.001, short((100 * count) / total));
    const ops = ranked(choices).flatMap(([shape, usage]) =>
      this.#ops.write(shape, usage, { ...place, weight: percent(usage.count) }),
    );
    const nothing = idle > 0 ? [`<op type="delay" weight="${percent(idle)}" time="0s"/>`] : [];
    return ['<mix>', ...indent([...ops, ...nothing]), '</mix>'];
  }
}
