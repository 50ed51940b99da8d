// Why an op counts as failed.
import { CONTROL_NAMES, CONTROL_OID, withRemedy, type Response } from '@charge/ldap';
import { RESULT } from '@charge/ldap/syntax';
import type { Op } from '@charge/plan';

export interface Fault {
  message: string;
  /** For an answer whose result was as expected. The errors list it under this name. */
  name?: 'wrongEntryCount' | 'checkFailed' | 'nothingToSave' | 'tooManyValues';
}

function criticalControls(op: Op): string[] {
  return [
    ...(op.watchMode ? [CONTROL_OID[op.watchMode]] : []),
    ...(op.sort ? [CONTROL_OID.sort] : []),
    ...(op.window ? [CONTROL_OID.listView] : []),
    ...(op.pageSize ? [CONTROL_OID.paging] : []),
    ...(op.proxyAs === undefined ? [] : [CONTROL_OID.proxy]),
    ...op.controls.filter(({ critical }) => critical).map(({ oid }) => oid),
  ];
}

/** Servers do not say which control they lack, so this names each that the request needs. */
function missingControl({ code, message }: Response, op: Op): string | undefined {
  // OpenLDAP answers so when only another of its databases has the control.
  const isElsewhere = code === RESULT.unwillingToPerform && /critical control unavailable/.test(message);
  if (code !== RESULT.unavailableCriticalExtension && !isElsewhere) return undefined;
  const names = criticalControls(op).map((oid) =>
    CONTROL_NAMES[oid] ? `the ${CONTROL_NAMES[oid]} control (${oid})` : `the control ${oid}`,
  );
  return names.length > 0 ? `the server lacks or refuses ${names.join(' or ')}${message && `: ${message}`}` : undefined;
}

/** For a result that the op does not expect. */
export function resultFault(response: Response, op: Op): Fault {
  const { code, referrals } = response;
  const message = missingControl(response, op) ?? withRemedy(response, { isBind: op.type === 'bind' });
  if (message !== '') return { message };
  if (code === RESULT.referral)
    return { message: `referred to ${referrals[0]?.replace(/^(\w+:\/\/[^/]*).*/s, '$1').slice(0, 300)}` };
  return { message: code === RESULT.success && op.expect ? 'the plan expects another result' : '' };
}

export function entryCountFault({ entries: wanted }: Op, entries: number): Fault | undefined {
  if (wanted === undefined || (entries >= wanted.min && entries <= (wanted.max ?? Infinity))) return undefined;
  const range = wanted.max === wanted.min ? wanted.min : `${wanted.min}..${wanted.max ?? ''}`;
  const message = `the search returned ${entries} ${entries === 1 ? 'entry' : 'entries'}, and the plan expects ${range}`;
  return { name: 'wrongEntryCount', message };
}
