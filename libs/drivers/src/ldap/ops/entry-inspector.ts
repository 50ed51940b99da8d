import type { BerReader } from '@charge/wire/ber';
import { EntryReader, OP_TAG } from '@charge/ldap';
import type { BoundSet, SavedValue } from '@charge/plan/values';
import type { WorkerContext } from '@charge/load';
import { LIMITS, type Kept, type Op } from '@charge/plan';
import { Check } from './check.ts';
import type { Fault } from './faults.ts';

/** A search, as far as its entries are concerned. */
export interface InspectedOp {
  op: Op;
  where: { context: Pick<WorkerContext, 'recorder'> };
  /** What it saves. Without `attributeKey`, that is DNs. */
  kept: (Kept & { attributeKey: Buffer | undefined })[];
}

/** An entry that came with only a range of some attribute's values. */
export interface PartialEntry {
  dn: string;
  /** By attribute: the index of the first value that is still to come. */
  ranges: Map<string, number>;
  isFirst: boolean;
  checks: Check[];
}

const RANGE = /;range=\d+-(\d+|\*)/i;
const NO_CHECKS: Check[] = [];

const entry = new EntryReader();

/** Reads the entries of one search after another: keeps what `save` needs, applies checks, and notes ranges. */
export class EntryInspector {
  /** By the index of the op's `kept`. */
  values: (SavedValue[] | undefined)[] = [];
  checks = NO_CHECKS;
  /** The indexes of the checks that some entry has failed. */
  failedChecks: Set<number> | undefined;
  /** The first thing that was wrong with an entry. */
  fault: Fault | undefined;
  /** Only with `ranges="follow"`. */
  partialEntries: PartialEntry[] | undefined;
  /** While the rest of an entry is being fetched. */
  completing: PartialEntry | undefined;
  #compiled!: InspectedOp;
  #isFirst = true;
  #keptBytes = 0;

  readonly onMessage = (tag: number, reader: BerReader): void => {
    if (tag !== OP_TAG.searchEntry) return;
    const { completing } = this;
    entry.open(reader);
    if (completing) completing.ranges = this.#readAttributes(completing.isFirst, completing.checks) ?? new Map();
    else this.#readEntry();
  };

  /** Throws if a check's value cannot be made. */
  begin(instance: { compiled: InspectedOp; set(): BoundSet }): void {
    this.#compiled = instance.compiled;
    this.#isFirst = true;
    this.#keptBytes = 0;
    this.fault = this.failedChecks = this.partialEntries = this.completing = undefined;
    for (let index = 0; index < this.values.length; index++) this.values[index] = undefined;
    this.checks = instance.compiled.op.checks?.length ? Check.allOf(instance.set()) : NO_CHECKS;
  }

  /** Call it once all of a partial entry has come. */
  judge(checks: Check[]): void {
    for (let index = 0; index < checks.length; index++) {
      const check = checks[index];
      if (check.isMet) continue;
      (this.failedChecks ??= new Set()).add(index);
      this.fault ??= {
        name: 'checkFailed',
        message: `the plan expects ${check.wanted}, and an entry has ${check.found}`,
      };
    }
  }

  #readEntry(): void {
    const { kept, op } = this.#compiled;
    const { checks } = this;
    const isFirst = this.#isFirst;
    this.#isFirst = false;
    entry.pointAtDn();
    for (let index = 0; index < kept.length; index++) {
      if (kept[index].attributeKey === undefined && (isFirst || kept[index].all)) this.#keep(index);
    }
    for (const check of checks) {
      check.reset();
      if (check.isOfDn) check.isMet = check.expected === undefined;
      if (check.isOfDn) check.see(entry);
    }
    if (!isFirst && checks.length === 0 && op.ranges === undefined) return;
    const ranges = this.#readAttributes(isFirst, checks);
    if (ranges === undefined) return this.judge(checks);
    if ((this.partialEntries ??= []).length >= LIMITS.savedValues) {
      const message = `more than ${LIMITS.savedValues} entries came with a range, which is the most that are followed`;
      this.fault ??= { name: 'tooManyValues', message };
      return;
    }
    this.partialEntries.push({ dn: entry.dn(), ranges, isFirst, checks });
    this.checks = checks.map(({ attribute, expected, isSecret }) => new Check(attribute, expected, isSecret));
  }

  /** Returns the ranges that are to be followed, if any. */
  #readAttributes(isFirst: boolean, checks: Check[]): PartialEntry['ranges'] | undefined {
    const { kept, op } = this.#compiled;
    let ranges: PartialEntry['ranges'] | undefined;
    while (entry.nextAttribute()) {
      let needsAll = false;
      for (let index = 0; isFirst && index < kept.length; index++) {
        const { attributeKey, all } = kept[index];
        if (attributeKey === undefined || !entry.isNamed(attributeKey)) continue;
        for (entry.rewindValues(); (all || this.values[index] === undefined) && entry.nextValue();) this.#keep(index);
        needsAll ||= all;
      }
      for (const check of checks) {
        if (check.isMet || !entry.isNamed(check.key)) continue;
        check.isMet = check.expected === undefined;
        for (entry.rewindValues(); !check.isMet && entry.nextValue();) check.see(entry);
        needsAll ||= !check.isMet;
      }
      if (!(needsAll || op.ranges !== undefined) || !entry.hasOptions) continue;
      const last = RANGE.exec(entry.name())?.[1];
      if (last === undefined || last === '*') continue;
      const attribute = entry.name().replace(RANGE, '');
      if (op.ranges === undefined) this.#warnOfRange(attribute);
      else (ranges ??= new Map()).set(attribute, Number(last) + 1);
    }
    return ranges;
  }

  /** Keeps the value that the reader stands on. */
  #keep(index: number): void {
    const values = this.values[index];
    this.#keptBytes += entry.valueEnd - entry.valueAt;
    if (this.#keptBytes > LIMITS.savedBytes || (values !== undefined && values.length >= LIMITS.savedValues)) {
      const limit = `${LIMITS.savedValues} values and ${LIMITS.savedBytes / 2 ** 20} MiB`;
      const message = `\${${this.#compiled.kept[index].key}} is larger than what a search may save: ${limit}`;
      if (this.fault?.name !== 'tooManyValues') this.fault = { name: 'tooManyValues', message };
    } else if (values === undefined) this.values[index] = [entry.value()];
    else values.push(entry.value());
  }

  #warnOfRange(attribute: string): void {
    const { op, where } = this.#compiled;
    const message = `The server sent "${op.label}" only some values of ${attribute.slice(0, 100)}. Add ranges="follow" to get them all.`;
    where.context.recorder.warn({ code: 'rangeNotFollowed', message });
  }
}
