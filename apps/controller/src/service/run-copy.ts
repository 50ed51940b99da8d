// The copy of a run that the controller no longer holds, from its record and its report.
import type { RunCopy } from '@charge/api';
import { isCutShort } from '@charge/plan';
import type { Report } from '@charge/report';
import type { Overrides, RunRecord } from '../store/run-store.ts';

/** The controller has every record in memory, so each must stay small. */
const LONGEST_STORED = 64_000;

export function storable(overrides: Overrides): Overrides | undefined {
  return JSON.stringify(overrides).length <= LONGEST_STORED ? overrides : undefined;
}

/**
 * A report's servers and params include the plan's own. Given back as overrides they would defeat an edit of the plan,
 * so a record without overrides gives none.
 */
export function storedCopy({ overrides, summary, demand }: RunRecord, { plan }: Report): RunCopy {
  const known = {
    source: { name: plan.name, text: '', scale: plan.scale },
    settings: { name: summary.name },
    ...demand,
  };
  const { request = known, variables = [] } = overrides ?? {};
  const hasText = plan.text !== '' && !isCutShort(plan.text);
  return {
    request: { ...request, source: { ...request.source, text: hasText ? plan.text : '' } },
    isHeld: false,
    files: [],
    variables,
    lost: [...(hasText ? [] : ['text' as const]), ...(overrides ? [] : ['overrides' as const])],
  };
}
