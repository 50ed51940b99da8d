import { formatPercent, formatRate } from '@charge/util/figures';
import { counted } from '@charge/util/wording';
import { operationsOf, totalOf, weigh, type ConnectionPattern, type Weights } from './connection-patterns.ts';
import { uniqueName, type ShapeList } from './plan-lists.ts';
import type { Shape } from './shapes.ts';
import type { Workload } from './workload.ts';

// Threads enough for each operation to take this long. An idle thread of a routine or a visit holds no connection.
const PATIENCE_SECONDS = { routine: 0.05, visit: 0.05, kept: 0.005 };
const MOST_THREADS = 1000;

const short = (value: number): number => Number(value.toPrecision(4));
const indent = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

/** Writes a seq for each pattern. Together they send `rate` operations a second, in the log's proportions. */
export class SeqWriter {
  readonly #workload: Workload;
  readonly #labels: Map<Shape, ShapeList>;
  readonly #rate: number;
  readonly #names = new Set<string>();

  constructor(workload: Workload, lists: ShapeList[], rate: number) {
    this.#workload = workload;
    this.#labels = new Map(lists.map((list) => [list.shape, list]));
    this.#rate = rate;
  }

  write(pattern: ConnectionPattern): string {
    const { kind, connections, opening } = pattern;
    const share = operationsOf(pattern) / this.#workload.operations;
    const { steps, length } = this.#iteration(pattern);
    const wanted = Math.ceil(share * this.#rate * PATIENCE_SECONDS[kind]);
    const usual = kind === 'kept' ? Math.ceil(pattern.seconds / (this.#workload.timing?.seconds ?? 1)) : 10;
    const threads = Math.min(MOST_THREADS, Math.max(1, wanted, usual));
    const types = opening.map((weights) => [...weights.keys()][0].description.type);
    const general = `${kind === 'kept' ? 'kept' : 'varied'}${opening.length > 0 ? '' : '-anonymous'}`;
    const name = uniqueName(kind === 'routine' ? types.join('-') : general, this.#names);
    const each = `${formatRate(operationsOf(pattern) / connections)} on each of ${counted(connections, 'connection')}`;
    // Without an exponent, however small.
    const rate = ((share * this.#rate) / length).toLocaleString('en', {
      maximumSignificantDigits: 4,
      useGrouping: false,
    });
    return indent([
      `<!-- ${formatPercent(100 * share)} of the operations: ${each}${kind === 'kept' ? ' that stayed open' : ''}. -->`,
      `<seq name="${name}" nb="${threads}" rate="${rate}" duration="\${duration}">`,
      ...indent(steps),
      '</seq>',
    ]).join('\n');
  }

  /** An iteration is one operation on a kept connection, and otherwise a whole connection. */
  #iteration({ kind, connections, opening, rest }: ConnectionPattern): { steps: string[]; length: number } {
    const first = opening.flatMap((weights) => this.#oneOf(weights));
    if (kind === 'kept') {
      // A setup has no mix, so it takes the commonest bind.
      const setup = opening.flatMap((weights) => ['<setup>', `  ${this.#op(this.#ranked(weights)[0][0])}`, '</setup>']);
      return { steps: [...setup, ...this.#oneOf(rest)], length: 1 };
    }
    const count = rest.size === 0 ? 0 : Math.max(1, Math.round(totalOf(rest) / connections));
    return { steps: [...first, ...this.#several(rest, count), '<op type="unbind"/>'], length: opening.length + count };
  }

  /** `count` operations: each shape's whole share in turn, then a draw for the fractions that are left. */
  #several(weights: Weights, count: number): string[] {
    const isBind = (shape: Shape): number => Number(shape.description.type === 'bind');
    // Binds go last, so that the rest is done as whoever the connection first bound as.
    const shares = this.#ranked(weights)
      .map(([shape, weight]) => ({ shape, times: (count * weight) / totalOf(weights) }))
      .sort((a, b) => isBind(a.shape) - isBind(b.shape));
    const whole = shares
      .filter(({ times }) => times >= 1)
      .map(({ shape, times }) => ({ shape, times: Math.floor(times) }));
    const left = count - whole.reduce((sum, { times }) => sum + times, 0);
    const fractions = new Map(
      shares.filter(({ times }) => times % 1 > 0).map(({ shape, times }) => [shape, times % 1]),
    );
    return [
      ...whole.map(({ shape, times }) => this.#op(shape, times)),
      ...(left > 0 ? this.#oneOf(fractions, left) : []),
    ];
  }

  #oneOf(weights: Weights, times = 1): string[] {
    const ranked = this.#ranked(weights);
    if (ranked.length === 1) return [this.#op(ranked[0][0], times)];
    const total = totalOf(weights);
    const percent = (weight: number): number => Math.max(0.001, short((100 * weight) / total));
    return ['<mix>', ...indent(ranked.map(([shape, weight]) => this.#op(shape, times, percent(weight)))), '</mix>'];
  }

  #ranked(weights: Weights): [Shape, number][] {
    const merged: Weights = new Map();
    weights.forEach((weight, shape) => weigh(merged, shape.mergedInto ?? shape, weight));
    return [...merged].sort(([, a], [, b]) => b - a);
  }

  #op(shape: Shape, times = 1, weight?: number): string {
    const { label, xml } = this.#labels.get(shape)!;
    const { type, settings } = shape.description;
    const attributes = {
      type,
      label: label !== type && label,
      name: xml && label,
      nb: times > 1 && times,
      weight,
      ...settings,
    };
    const written = Object.entries(attributes).flatMap(([name, value]) => (value ? [`${name}="${value}"`] : []));
    return `<op ${written.join(' ')}/>`;
  }
}
