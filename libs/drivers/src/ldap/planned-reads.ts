// The searches and compares that a run of a plan would send, each with its account. Nothing is sent.
import { listViewControl, pagingControl } from '@charge/ldap';
import { RESULT } from '@charge/ldap/syntax';
import {
  isSecretAttribute,
  PlaceholderIndex,
  plannedIterations,
  traitsOf,
  type Login,
  type Op,
  type Plan,
} from '@charge/plan';
import { ListIndex, poolScriptOf, scriptOf, setsOf, Walk, type BoundSet, type Script } from '@charge/plan/values';
import { bytesOf, type Node } from '@charge/wire/ber';
import { compare } from './ops/compare.ts';
import { controlsOf } from './ops/compiled-op.ts';
import { targetOf } from './ops/list-view.ts';
import { search } from './ops/search.ts';

export type PlannedLogin = Login & Pick<Op, 'keytab' | 'protection'>;

/** Valid until the next step is asked for. */
export interface PlannedRead {
  login: PlannedLogin;
  request: Node;
  controls: Node[];
  shouldFind: boolean;
  /** The plan's secrets that are in it. */
  secrets: string[];
}

/** A read, or why the op is none: `unknown` if it depends on an answer, and `invalid` if its values make no request. */
export type PlannedStep = PlannedRead | 'write' | 'bind' | 'watch' | 'other' | 'password' | 'unknown' | 'invalid';

const SEED = 1;
const ANONYMOUS: PlannedLogin = { dn: '' };

function loginAfter(set: BoundSet): PlannedLogin {
  const { mechanism, keytab, protection, expect } = set.op;
  const [name, password] = set.arguments().map((argument) => argument.text());
  // A bind that is meant to fail is never sent.
  if (expect?.includes(RESULT.success) === false) return ANONYMOUS;
  if (mechanism) return { dn: '', user: name, password, mechanism, keytab, protection };
  return password === '' ? ANONYMOUS : { dn: name, password };
}

function readOf(set: BoundSet, login: PlannedLogin): PlannedStep {
  const { op, items, scope } = set;
  const parts = { op, args: set.arguments(), version: 3 as const, items, scope };
  // A server may count a compare of a password as a failed login.
  if (op.type === 'compare' && isSecretAttribute(parts.args[1].text())) return 'password';
  const definition = op.type === 'search' ? search : compare;
  const controls = controlsOf(set, definition);
  if (op.pageSize) controls.push(pagingControl(op.pageSize, new Uint8Array()));
  else if (op.window) controls.push(listViewControl({ ...op.window, target: targetOf(parts) }));
  return {
    login,
    request: bytesOf([definition.request(parts)]),
    controls: controls.map((control) => bytesOf([control])),
    shouldFind: op.entries?.min !== 0 && op.expect === undefined,
    secrets: set.secrets(),
  };
}

/** Walks one seq or pool, and follows who each of its threads is bound as. */
class Walker {
  /** By thread. Undefined after a bind that depends on an answer. */
  readonly logins: (PlannedLogin | undefined)[] = [];
  readonly #script: Script;
  readonly #walk: Walk;
  readonly #finders;
  readonly #needsAnswer: boolean[];
  readonly #pools: Map<string, Walker>;

  constructor(script: Script, lists: ListIndex, placeholders: PlaceholderIndex, pools: Map<string, Walker>) {
    this.#script = script;
    this.#walk = new Walk(script, 0, new Map());
    this.#finders = script.ops.map(({ op }) => setsOf(lists, op, (set) => set));
    for (const { cursor } of this.#finders) cursor.values = this.#walk.values;
    this.#needsAnswer = script.ops.map(
      ({ op }) => op.each !== undefined || placeholders.ofOp(op).some((piece) => 'saved' in piece),
    );
    this.#pools = pools;
  }

  /** A thread's first iteration starts with its setup. */
  *iteration(number: number, thread: number): Generator<PlannedStep> {
    const walk = this.#walk;
    walk.values.thread = thread;
    const isFirst = thread >= this.logins.length;
    if (isFirst) this.logins[thread] = ANONYMOUS;
    for (const steps of isFirst ? [this.#script.setup, this.#script.steps] : [this.#script.steps]) {
      for (walk.begin(steps, steps === this.#script.setup ? thread : number); walk.next();) {
        const { op } = walk.current;
        // An op with `each` then comes once, and is counted.
        for (const { key } of op.keep ?? []) walk.values.save(key, ['']);
        const step = this.#step(op, thread);
        if (step) yield step;
      }
    }
  }

  #step(op: Op, thread: number): PlannedStep | undefined {
    const { index } = this.#walk.current;
    const { writes, lasts, login: change } = traitsOf(op);
    const isRead = op.type === 'search' || op.type === 'compare';
    if (change === 'ends') return void (this.logins[thread] = ANONYMOUS);
    if (op.type === 'delay') return undefined;
    if (!isRead && op.type !== 'bind') return writes === true ? 'write' : lasts ? 'watch' : 'other';
    const login = op.via === undefined ? this.logins[thread] : this.#pools.get(op.via)!.logins[0];
    // A bind on a pool's connection leaves the thread's own as it is.
    const setsLogin = !isRead && op.via === undefined;
    if (setsLogin) this.logins[thread] = undefined;
    if (this.#needsAnswer[index] || (isRead && !login)) return isRead ? 'unknown' : 'bind';
    try {
      const set = this.#finders[index].seek(this.#walk.position);
      if (setsLogin) this.logins[thread] = loginAfter(set);
      return isRead ? readOf(set, login!) : 'bind';
    } catch {
      return 'invalid';
    }
  }
}

export interface PlannedSeq {
  name: string;
  /** Only its duration ends it, so its iterations never end here. */
  isEndless: boolean;
  iterations: Iterable<Iterable<PlannedStep>>;
}

/** The pools come first, each as a seq of one iteration. */
export function* plannedReads(plan: Plan): Generator<PlannedSeq> {
  const [lists, placeholders] = [new ListIndex(plan.lists), new PlaceholderIndex(plan)];
  const pools = new Map<string, Walker>();
  function* iterations(walker: Walker, count: number, threads: number): Generator<Iterable<PlannedStep>> {
    for (let number = 0; number < count; number++) yield walker.iteration(number, number % threads);
  }
  for (const [at, { name }] of plan.pools.entries()) {
    pools.set(name, new Walker(poolScriptOf(plan, at, lists.sizes, SEED), lists, placeholders, pools));
    yield { name, isEndless: false, iterations: iterations(pools.get(name)!, 1, 1) };
  }
  for (const [at, seq] of plan.seqs.entries()) {
    if (seq.replay) continue;
    const script = scriptOf(plan, at, lists.sizes, SEED);
    const count = Math.min(plannedIterations(seq) ?? Infinity, script.exhaustedAt);
    const walker = new Walker(script, lists, placeholders, pools);
    yield { name: seq.name, isEndless: count === Infinity, iterations: iterations(walker, count, seq.threads) };
  }
}
