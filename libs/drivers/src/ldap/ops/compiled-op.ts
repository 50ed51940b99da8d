import { attributeKey, control, CONTROLS_TAG, proxyControl, type Response } from '@charge/ldap';
import { sequence, Template, type Node } from '@charge/wire/ber';
import { RESULT } from '@charge/ldap/syntax';
import { Argument, setsOf, type BoundSet, type IterationValues, type SetFinder } from '@charge/plan/values';
import { allOps, traitsOf, type Op } from '@charge/plan';
import {
  derived,
  type Guard,
  type OpContext,
  type OpDefinition,
  type RequestParts,
  type SeriesRunner,
} from './definition.ts';
import type { InspectedOp } from './entry-inspector.ts';

const OK_BY_DEFAULT = [RESULT.success, RESULT.compareTrue, RESULT.compareFalse];

function proxyIdentity(set: BoundSet): Argument | undefined {
  const { proxyAs } = set.op;
  if (proxyAs === undefined) return undefined;
  const identity = set.scope.bind(proxyAs, 'dn', set.items.values);
  const [first, ...rest] = identity.segments;
  const prefix = typeof first === 'string' ? first : '';
  // A placeholder that is all of what follows `dn:` is a whole DN, and so needs no escapes.
  const isAsTyped = /^u:/i.test(prefix) || (/^dn:$/i.test(prefix) && rest.length === 1);
  return isAsTyped ? new Argument(identity.segments, 'text') : identity;
}

/** The controls that an op's attributes and children ask for. */
export function controlsOf(set: BoundSet, definition?: OpDefinition): Node[] {
  const identity = proxyIdentity(set);
  return [
    ...(definition?.controls?.(set.op) ?? []),
    ...(identity ? [derived(identity, (text) => proxyControl(/^(dn:|u:|$)/i.test(text) ? text : `dn:${text}`))] : []),
    ...set.op.controls.map(({ oid, critical, base64 }) =>
      control(oid, critical, base64 === undefined ? undefined : Buffer.from(base64, 'base64')),
    ),
  ];
}

export function withControls(nodes: Node[], controls: Node[]): Node[] {
  return controls.length > 0 ? [...nodes, sequence(controls, CONTROLS_TAG)] : nodes;
}

/** An op, compiled for one server. */
export class CompiledOp {
  readonly timeoutMs: number;
  readonly abandonsOnPurpose: boolean;
  readonly isBind: boolean;
  readonly isWatch: boolean;
  /** A watch of the plan may have to know of it. */
  readonly isWatchedWrite: boolean;
  readonly followsReferrals: boolean;
  readonly kept: InspectedOp['kept'];
  /** Other searches only count their entries. */
  readonly readsEntries: boolean;
  readonly series: SeriesRunner | undefined;
  readonly guard: Guard | undefined;
  /** It is one request on the thread's own connection, of whose answer only the result and the count of entries matter. */
  readonly isPlain: boolean;
  readonly isSearch: boolean;
  readonly #expected: NonNullable<Op['expect']>;
  readonly #templates: SetFinder<Template>;
  readonly #sets: SetFinder<BoundSet>;
  #position = 0;
  #template: Template;

  constructor(
    readonly op: Op,
    readonly definition: OpDefinition,
    readonly where: OpContext,
  ) {
    const { server } = where;
    const { lists } = where.context;
    const timeoutMs = op.timeoutMs ?? server.timeoutMs;
    this.timeoutMs = Math.min(timeoutMs, op.abandonAfterMs ?? Infinity);
    this.abandonsOnPurpose = op.abandonAfterMs !== undefined && op.abandonAfterMs <= timeoutMs;
    this.isBind = op.type === 'bind';
    this.isWatch = op.type === 'watch';
    this.isWatchedWrite =
      traitsOf(op).writes === true && allOps(where.context.plan).some(({ stamp }) => stamp !== undefined);
    // A bind is about this connection, so it makes no sense on another.
    this.followsReferrals = server.referrals === 'follow' && !this.isBind;
    const kept = op.keep ?? (op.save === undefined ? [] : [{ key: op.save, all: false, required: true }]);
    this.kept = kept.map((one) => ({
      ...one,
      attributeKey: one.attribute === undefined ? undefined : attributeKey(one.attribute),
    }));
    this.readsEntries = kept.length > 0 || Boolean(op.checks?.length) || op.ranges !== undefined;
    this.series = definition.series?.(op, where);
    this.guard = definition.guard?.(op, where);
    this.#expected = op.expect ?? OK_BY_DEFAULT;
    this.isSearch = op.type === 'search';
    const needsMore = this.isWatch || this.readsEntries || this.followsReferrals || this.series || this.guard;
    this.isPlain =
      !needsMore && !this.isWatchedWrite && op.via === undefined && this.#expected.includes(RESULT.success);
    this.#sets = setsOf(lists, op, (set) => set);
    this.#templates = setsOf(
      lists,
      op,
      (set) => new Template(...withControls([definition.request(this.partsOf(set))], controlsOf(set, definition))),
    );
    // Most lists have one template, which is then ready before the run.
    this.#template = this.#templates.seek(0);
  }

  /** To be written before this is called again. */
  request(position: number, values: IterationValues): Template {
    this.#templates.cursor.values = values;
    if (position !== this.#position) {
      // A seek that throws leaves the cursor anywhere.
      this.#position = -1;
      this.#template = this.#templates.seek(position);
      this.#position = position;
    }
    return this.#template;
  }

  /** Valid until this is called again. */
  set(position: number, values: IterationValues): BoundSet {
    this.#sets.cursor.values = values;
    return this.#sets.seek(position);
  }

  partsOf(set: BoundSet): RequestParts {
    return { op: this.op, args: set.arguments(), version: this.where.version, items: set.items, scope: set.scope };
  }

  expects({ code, matchedDn }: Response): boolean {
    if (this.#expected.includes(code)) return true;
    if (code === RESULT.abandoned) return this.abandonsOnPurpose;
    // Version 2 has no search references. It reports them as this result, with no matched DN.
    return code === RESULT.partialResults && this.isSearch && !this.op.expect && matchedDn === '';
  }
}
