// What a search's entries mean for the op and for the rest of its iteration.
import { RESULT } from '@charge/ldap/syntax';
import type { IterationValues, SavedValue } from '@charge/plan/values';
import type { CompiledOp } from './compiled-op.ts';
import type { EntryInspector } from './entry-inspector.ts';
import type { Fault } from './faults.ts';

const NO_VALUES: SavedValue[] = [];

/** Without an entry a check would always pass, so it needs one unless the op's `entries` allows none. */
export function lacksEntryToCheck({ op }: CompiledOp, { checks }: EntryInspector, entries: number): boolean {
  return entries === 0 && checks.length > 0 && op.entries === undefined;
}

/** What is wrong with the entries of a search whose result was as expected. */
export function contentFault(
  compiled: CompiledOp,
  inspector: EntryInspector,
  code: number,
  entries: number,
): Fault | undefined {
  if (inspector.fault !== undefined) return inspector.fault;
  if (code === RESULT.success && lacksEntryToCheck(compiled, inspector, entries)) {
    const message = `the plan expects ${inspector.checks[0].wanted}, and the search returned no entry`;
    return { name: 'checkFailed', message };
  }
  for (let index = 0; index < compiled.kept.length; index++) {
    const { key, attribute, required } = compiled.kept[index];
    if (!required || inspector.values[index] !== undefined) continue;
    const what = entries === 0 ? 'the search returned no entry' : `the entry has no ${attribute}`;
    return { name: 'nothingToSave', message: `${what} to save as \${${key}}` };
  }
  return undefined;
}

/** False if a later op needs a value that did not come, or only a part of what it repeats for. */
export function saveValues({ kept }: CompiledOp, inspector: EntryInspector, values: IterationValues): boolean {
  let isWhole = inspector.fault?.name !== 'tooManyValues';
  for (let index = 0; index < kept.length; index++) {
    const found = inspector.values[index];
    if (found === undefined && kept[index].required) isWhole = false;
    else values.save(kept[index].key, found ?? NO_VALUES);
  }
  return isWhole;
}
