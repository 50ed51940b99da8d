// How clients use their connections. Each pattern becomes a seq.
import { entryOf, sumOf } from '@charge/util';
import { Curve } from './rates.ts';
import { Sample, type Sampler } from './samples.ts';
import type { Shape } from './shapes.ts';

/** A connection with more operations than this counts as one that its client keeps. */
export const LONGEST_VISIT = 100;
const LONGEST_ROUTINE = 6;
/** A client may read the root DSE before it binds. */
const LONGEST_OPENING = 3;
const MOST_PATTERNS_COUNTED = 1000;
const MOST_ROUTINES_WRITTEN = 8;
/** One identity with this share of the operations may get a seq of its own. */
const NOTABLE_SHARE = 0.02;
const MOST_IDENTITIES_COUNTED = 10_000;
/** Logs of a shorter time do not show which connections last. */
const SHORTEST_TELLING_SECONDS = 2;

/** One operation of a connection. */
export interface Step {
  shape: Shape;
  /** Of a bind: its values. */
  identity?: string;
  time?: number;
}

export interface Usage {
  count: number;
  /** Of a bind: who made it. */
  identities?: Sample;
}

/** What connections did at one place in their life. */
export type Choices = Map<Shape, Usage>;

/** What tells patterns apart. */
interface Head {
  /**
   * `routine`: connections with the same types of operation in the same order. `visit`: other connections that open
   * and close. `kept`: connections that stay open. `subscriber`: a watch that stays open. `brief-watch`: one that ends.
   */
  kind: 'routine' | 'visit' | 'kept' | 'subscriber' | 'brief-watch';
  /** Of the opening: every step of a routine, and otherwise those up to the bind, if there was one. */
  types: string[];
  /** The shape of its bind, and the values, if all its connections had the same. */
  bind?: Shape;
  identity?: string;
  /** Equal for lifetimes of about the same length. */
  lifetime?: number;
  watch?: Shape;
}

export interface ConnectionPattern extends Head {
  connections: number;
  /** The sum of their lifetimes. */
  seconds: number;
  opening: Choices[];
  rest: Choices;
  /** When the operations that a plan repeats began. `finish` adds `openingCurve` to it if the plan repeats the opening. */
  curve: Curve;
  openingCurve: Curve;
}

export function totalOf(...all: Choices[]): number {
  return all.flatMap((choices) => [...choices.values()]).reduce((sum, { count }) => sum + count, 0);
}

export const operationsOf = ({ opening, rest }: ConnectionPattern): number => totalOf(rest, ...opening);

/** A setup has no mix. A SASL mechanism gets a seq of its own, which can be removed where the test server lacks it. */
const keepsItsBind = ({ kind, identity, bind }: Head): boolean =>
  kind === 'kept' ||
  kind === 'subscriber' ||
  identity !== undefined ||
  bind?.description.settings.mechanism !== undefined;

/** The operations that a plan sends again and again. A connection that stays open is opened only once. */
export function repeatedOf(pattern: ConnectionPattern): number {
  if (pattern.kind === 'subscriber') return 0;
  return pattern.kind === 'kept' ? totalOf(pattern.rest) : operationsOf(pattern);
}

const keyOf = ({ kind, types, bind, identity, lifetime, watch }: Head): string =>
  `${kind} ${types} ${bind?.id} ${lifetime} ${watch?.id} ${identity}`;
const headOf = ({ kind, types, bind, identity, watch }: Head): Head => ({ kind, types, bind, identity, watch });
const lifetimeOf = (seconds: number): number => Math.floor(Math.log2(1 + seconds));

function openingOf(types: string[]): string[] {
  const length = types.indexOf('bind') + 1;
  return types.slice(0, length <= LONGEST_OPENING ? length : 0);
}

function patternOf(patterns: Map<string, ConnectionPattern>, head: Head): ConnectionPattern {
  return entryOf(patterns, keyOf(head), () => {
    const opening = head.types.map((): Choices => new Map());
    return {
      ...head,
      connections: 0,
      seconds: 0,
      opening,
      rest: new Map(),
      curve: new Curve(),
      openingCurve: new Curve(),
    };
  });
}

function sharesOf(patterns: ConnectionPattern[]): Map<Shape, number> {
  const uses = patterns.flatMap(({ opening, rest }) => [rest, ...opening].flatMap((choices) => [...choices]));
  const work = uses.filter(([shape]) => !shape.isBind);
  const total = work.reduce((sum, [, { count }]) => sum + count, 0);
  const shares = new Map<Shape, number>();
  for (const [shape, { count }] of work) shares.set(shape, (shares.get(shape) ?? 0) + count / total);
  return shares;
}

/** Whether it does other work than its family, or more or less on each connection, by more than chance. */
function standsOut(pattern: ConnectionPattern, family: ConnectionPattern[]): boolean {
  const chance = 1 / Math.sqrt(operationsOf(pattern));
  const [own, usual] = [sharesOf([pattern]), sharesOf(family)];
  const surplus = [...own].reduce((sum, [shape, share]) => sum + Math.max(0, share - usual.get(shape)!), 0);
  const perConnection = (all: ConnectionPattern[]): number =>
    sumOf(all, operationsOf) / sumOf(all, ({ connections }) => connections);
  return surplus > 0.05 + chance || Math.abs(perConnection([pattern]) / perConnection(family) - 1) > 0.03 + chance;
}

export class ConnectionPatterns {
  readonly #sampler: Sampler;
  readonly #byKey = new Map<string, ConnectionPattern>();
  /** Recent operations, by identity. */
  readonly #recent = new Map<string, number>();
  #recentTotal = 0;

  constructor(sampler: Sampler) {
    this.#sampler = sampler;
  }

  /** Counts a connection and its operations so far. Its lifetime is known only if it has closed. */
  add(steps: Step[], isKept: boolean, seconds: number): ConnectionPattern {
    const types = steps.map(({ shape }) => shape.description.type);
    const opening = openingOf(types);
    const { shape: bind, identity } = steps[opening.length - 1] ?? {};
    // One that ends with its opening has nothing to repeat.
    const repeats = steps.length > opening.length;
    let head: Head;
    if (isKept && repeats) head = { kind: 'kept', types: opening, bind, identity };
    else {
      const notable =
        repeats && identity !== undefined && this.#isNotable(identity, steps.length) ? identity : undefined;
      head =
        steps.length <= LONGEST_ROUTINE
          ? { kind: 'routine', types, bind, identity: notable }
          : { kind: 'visit', types: opening, bind, identity: notable, lifetime: lifetimeOf(seconds) };
    }
    return this.#count(this.#withRoom(head), steps);
  }

  /** `seconds` is undefined if the watch outlasted the log. */
  addWatch(bind: Step | undefined, watch: Step, seconds: number | undefined): void {
    const head: Head = { kind: 'subscriber', types: bind ? ['bind'] : [], bind: bind?.shape, watch: watch.shape };
    if (seconds !== undefined) Object.assign(head, { kind: 'brief-watch', lifetime: lifetimeOf(seconds) });
    this.#count(this.#withRoom(head), bind ? [{ ...bind, time: watch.time }, watch] : [watch]).seconds += seconds ?? 0;
  }

  /** Counts one more operation of a kept connection. */
  addTo(pattern: ConnectionPattern, step: Step, choices = pattern.rest): void {
    let usage = choices.get(step.shape);
    if (!usage) choices.set(step.shape, (usage = { count: 0 }));
    usage.count++;
    if (step.identity !== undefined) this.#sampler.add((usage.identities ??= new Sample()), [step.identity]);
    if (step.time !== undefined) (choices === pattern.rest ? pattern.curve : pattern.openingCurve).add(step.time);
  }

  /** The busiest first. Only the differences that matter are kept. */
  finish(spanSeconds = 0): ConnectionPattern[] {
    const lasts = ({ seconds, connections }: ConnectionPattern): boolean =>
      spanSeconds >= SHORTEST_TELLING_SECONDS && seconds / connections >= spanSeconds / 2;
    const lasting = { visit: 'kept', 'brief-watch': 'subscriber' } as Partial<Record<Head['kind'], Head['kind']>>;
    let patterns = this.#regroup([...this.#byKey.values()], (pattern) => ({
      ...headOf(pattern),
      kind: (lasts(pattern) && lasting[pattern.kind]) || pattern.kind,
    }));
    patterns = this.#foldAlike(patterns, (pattern) => ({ ...headOf(pattern), identity: undefined }));
    patterns = this.#foldAlike(patterns, (pattern) =>
      keepsItsBind(pattern) ? pattern : { ...headOf(pattern), bind: undefined },
    );
    const rare = patterns.filter(({ kind }) => kind === 'routine').slice(MOST_ROUTINES_WRITTEN);
    patterns = this.#regroup(patterns, (pattern) =>
      rare.includes(pattern) ? { kind: 'visit', types: openingOf(pattern.types) } : headOf(pattern),
    );
    for (const pattern of patterns) {
      if (pattern.kind === 'subscriber') pattern.curve = new Curve();
      else if (pattern.kind !== 'kept') pattern.curve.addAll(pattern.openingCurve);
    }
    return patterns;
  }

  #isNotable(identity: string, operations: number): boolean {
    if (this.#recent.size >= MOST_IDENTITIES_COUNTED) {
      this.#recent.clear();
      // Not from 0, or the next few would all seem notable.
      this.#recentTotal = MOST_IDENTITIES_COUNTED;
    }
    const count = (this.#recent.get(identity) ?? 0) + operations;
    this.#recent.set(identity, count);
    return count >= (NOTABLE_SHARE / 2) * (this.#recentTotal += operations);
  }

  /** The head's pattern. Once there are many patterns, a new head loses its details and joins a more general one. */
  #withRoom(head: Head): ConnectionPattern {
    if (this.#byKey.size < MOST_PATTERNS_COUNTED / 2 || this.#byKey.has(keyOf(head)))
      return patternOf(this.#byKey, head);
    const shared = { ...head, identity: undefined };
    if (this.#byKey.size < MOST_PATTERNS_COUNTED || this.#byKey.has(keyOf(shared)))
      return patternOf(this.#byKey, shared);
    return patternOf(this.#byKey, {
      kind: head.kind === 'routine' ? 'visit' : head.kind,
      types: openingOf(head.types),
    });
  }

  #count(pattern: ConnectionPattern, steps: Step[]): ConnectionPattern {
    pattern.connections++;
    steps.forEach((step, at) => this.addTo(pattern, step, pattern.opening[at]));
    return pattern;
  }

  /** Each pattern joins its family, unless it is busy and differs from the others there. */
  #foldAlike(patterns: ConnectionPattern[], familyOf: (pattern: ConnectionPattern) => Head): ConnectionPattern[] {
    const total = sumOf(patterns, operationsOf);
    const families = new Map<string, ConnectionPattern[]>();
    for (const pattern of patterns) entryOf(families, keyOf(familyOf(pattern)), () => []).push(pattern);
    return this.#regroup(patterns, (pattern) => {
      const isBusy = operationsOf(pattern) >= NOTABLE_SHARE * total;
      const others = families.get(keyOf(familyOf(pattern)))!;
      return headOf(isBusy && standsOut(pattern, others) ? pattern : familyOf(pattern));
    });
  }

  #regroup(patterns: ConnectionPattern[], newHead: (pattern: ConnectionPattern) => Head): ConnectionPattern[] {
    const groups = new Map<string, ConnectionPattern>();
    const samples = new Map<Usage, Sample[]>();
    const merge = (target: Choices, source: Choices): void => {
      for (const [shape, { count, identities }] of source) {
        const usage = entryOf(target, shape.mergedInto ?? shape, (): Usage => ({ count: 0 }));
        usage.count += count;
        if (identities) entryOf(samples, usage, () => []).push(identities);
      }
    };
    for (const pattern of patterns) {
      const group = patternOf(groups, newHead(pattern));
      group.connections += pattern.connections;
      group.seconds += pattern.seconds;
      group.curve.addAll(pattern.curve);
      group.openingCurve.addAll(pattern.openingCurve);
      pattern.opening.forEach((choices, at) => merge(group.opening[at] ?? group.rest, choices));
      merge(group.rest, pattern.rest);
    }
    for (const [usage, [first, ...others]] of samples) {
      if (others.length > 0) this.#sampler.merge(first, others);
      usage.identities = first;
    }
    return [...groups.values()].sort((a, b) => operationsOf(b) - operationsOf(a));
  }
}
