// Counts the reads whose answers agree, and says what that agreement is worth.
import type { Warning } from '@charge/plan';
import { GROUP_NAMES } from '@charge/traffic';
import { counted, entryOf, formatCount, listed } from '@charge/util';
import { MOST_ATTRIBUTES_NAMED } from '../compare/findings.ts';
import type { Examined } from '../confirm/pair.ts';
import { hasFound, isCutShort } from '../model/answer.ts';
import type { HarmlessDifference, HarmlessKind } from '../model/diff.ts';
import type { Read } from '../model/read.ts';

export class Tally {
  readonly counts = { same: 0, equivalent: 0, empty: 0 };
  /** The agreements that rest on data. The root DSE is none. */
  withData = 0;
  readonly #harmless = new Map<HarmlessKind, { count: number; attributes: Set<string> }>();
  /** By role: whether a server found anything for it, or they differed. */
  readonly #hasFound = new Map<string, boolean>();
  readonly #emptyNow = { count: 0, example: '' };
  #cutShort = 0;

  /** For every read, whether its answers agree or not. */
  note(read: Read, { findings, heads }: Examined): void {
    if (read.isOfRootDse) return;
    const role = read.sender.role ?? GROUP_NAMES.people;
    this.#hasFound.set(role, this.#hasFound.get(role) || hasFound(heads.old) || findings.facts.length > 0);
  }

  agree(read: Read, { findings, heads }: Examined, foundEntriesInSource: boolean): void {
    if (!hasFound(heads.old) && !hasFound(heads.new)) {
      this.counts.empty++;
      if (foundEntriesInSource && this.#emptyNow.count++ === 0) this.#emptyNow.example = read.filter();
      return;
    }
    this.counts[findings.harmless.size > 0 ? 'equivalent' : 'same']++;
    if (!read.isOfRootDse) this.withData++;
    if (isCutShort(heads.old)) this.#cutShort++;
    for (const [kind, attributes] of findings.harmless) this.#count(kind, attributes);
  }

  ignore(): void {
    this.counts.equivalent++;
    this.#count('ignored', []);
  }

  get harmless(): HarmlessDifference[] {
    const all = [...this.#harmless].map(([kind, { count, attributes }]) => ({
      kind,
      count,
      attributes: [...attributes],
    }));
    return all.sort((a, b) => b.count - a.count || a.kind.localeCompare(b.kind));
  }

  get warnings(): Warning[] {
    const warnings: Warning[] = [];
    const blind = [...this.#hasFound].filter(([, found]) => !found).map(([role]) => role);
    const advice = 'Check that both have the data, and that the access rules allow it.';
    const { count, example } = this.#emptyNow;
    if (blind.length > 0)
      warnings.push({
        code: 'nothingFound',
        doubt: true,
        message: `Neither server found anything for ${listed(blind, 10)}. ${advice}`,
      });
    if (count > 0) {
      const message = `Neither server found anything for ${counted(count, 'request')} for which the source has or expects entries, such as ${example}.`;
      warnings.push({
        code: 'foundInSource',
        doubt: true,
        message: blind.length > 0 ? message : `${message} ${advice}`,
      });
    }
    if (this.#cutShort > 0) {
      const message = `Both servers stopped at a limit in ${formatCount(this.#cutShort)} of the searches. Only the entries that both sent were compared.`;
      warnings.push({ code: 'cutShort', message });
    }
    return warnings;
  }

  #count(kind: HarmlessKind, attributes: Iterable<string>): void {
    const known = entryOf(this.#harmless, kind, () => ({ count: 0, attributes: new Set<string>() }));
    known.count++;
    for (const name of attributes) if (known.attributes.size < MOST_ATTRIBUTES_NAMED) known.attributes.add(name);
  }
}
