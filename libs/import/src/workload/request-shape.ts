// What makes two logged requests the same kind of request, and how each is replayed.
import { isAttributeDescription } from '@charge/ldap/syntax/names';
import { RESULT, resultName } from '@charge/ldap/syntax/result-codes';
import { isSecretAttribute, type OpType } from '@charge/plan/model/op-types';
import { inertText } from '@charge/plan/write/plan-text';
import { UNREADABLE, type Outcome, type Request } from './log-line.ts';
import { readLoggedFilter } from './logged-filter.ts';

export interface Description {
  type: OpType;
  /** A start for its label. */
  name: string;
  /** For the summary and the plan's comments. With the fields above and `settings`, it tells shapes apart. */
  summary: string;
  /** More attributes of its op. */
  settings: Record<string, string | number>;
  /** What the log knows of its parameters. */
  values: string[];
}

/** A description, or the reason to leave it out. */
type Verdict = Description | string;

const DEREF = ['never', 'search', 'find', 'always'];
const LONGEST_REQUEST = 8192;
/** Results that follow from the request and the data. Others, such as busy, are faults in a replay too. */
const REPEATABLE: number[] = [
  RESULT.sizeLimitExceeded,
  RESULT.referral,
  RESULT.noSuchAttribute,
  RESULT.undefinedAttributeType,
  RESULT.noSuchObject,
  RESULT.insufficientAccessRights,
];

const WRITES_LEFT_OUT = 'writes (--writes includes them)';

const parentOf = (dn: string): string => dn.replace(/^(?:[^,\\]|\\.)*,? */, '');

/** Entries of one kind in one branch are alike, but each branch is its own. */
function dnPattern(dn: string): string {
  return /^$|^(ou|dc|o|c)=/i.test(dn) ? dn : [`${dn.split('=', 1)[0]}=…`, parentOf(dn)].filter(Boolean).join();
}

function expecting(outcome: Outcome | undefined, usual: string): Description['settings'] {
  return outcome && REPEATABLE.includes(outcome.result) ? { expect: `${usual},${resultName(outcome.result)}` } : {};
}

function describeSearch(
  request: Request & { type: 'search' },
  dn: string,
  outcome?: Outcome,
  pageSize?: number,
): Verdict {
  if (outcome?.page === 'earlier') return 'further pages of paged searches, which the plan fetches by page-size';
  if (!outcome && request.attributes.includes('+')) return "searches that never ended, such as a replica's";
  const read = request.filter.length > LONGEST_REQUEST ? undefined : readLoggedFilter(inertText(request.filter));
  if (!read) return UNREADABLE;
  const attributes = request.attributes.filter(
    (name) => /^[*+]$/.test(name) || isAttributeDescription(name.replace(/^@/, '')),
  );
  const settings = expecting(outcome, 'success');
  if (request.deref > 0 && DEREF[request.deref]) settings.deref = DEREF[request.deref];
  if (outcome?.result === RESULT.sizeLimitExceeded && outcome.entries > 0) settings['size-limit'] = outcome.entries;
  if (outcome?.page && pageSize) settings['page-size'] = pageSize;
  const firstCompared = /\(([a-z][\w-]*)[^()]*…/i.exec(read.skeleton)?.[1];
  return {
    type: 'search',
    name: firstCompared ? `by-${firstCompared}` : request.scope === 'base' ? 'read' : 'list',
    summary: `${read.skeleton} ${request.scope} of ${dnPattern(dn) || 'the root'} for ${attributes.join() || 'all'}`,
    settings,
    values: [dn, request.scope, read.filter, attributes.join()],
  };
}

function describeBind(dn: string, result: number = RESULT.success): Verdict {
  const bind = { type: 'bind' as const, settings: {} };
  if (result === RESULT.invalidCredentials) {
    // Not as the logged name: that could lock a real account, or be a password typed in the wrong field.
    const values = [['uid=charge-nobody', parentOf(dn)].filter(Boolean).join()];
    return {
      ...bind,
      name: 'failed-bind',
      summary: 'with a wrong name or password',
      settings: { expect: 'invalidCredentials' },
      values,
    };
  }
  if (result !== RESULT.success) return 'binds that failed for another cause than their password';
  return {
    ...bind,
    name: dn ? 'bind' : 'anonymous-bind',
    summary: dn ? `as ${dnPattern(dn)}` : 'as nobody',
    values: [dn],
  };
}

/** Adds, deletes and renames go to entries of the plan's own, which may or may not be there at that moment. */
function describeOwnEntry(type: 'add' | 'delete' | 'rename', dn: string): Description {
  const expect = type === 'add' ? 'success,entryAlreadyExists' : 'success,noSuchObject';
  return {
    type,
    name: type,
    summary: `under ${parentOf(dn)}`,
    settings: { pick: 'sequential', expect },
    values: [parentOf(dn)],
  };
}

export function describeRequest(
  request: Request,
  outcome: Outcome | undefined,
  context: { writes: boolean; pageSize?: number },
): Verdict {
  if (request.type === 'leftOut') return request.reason;
  if (request.type === 'whoami') return { type: 'whoami', name: 'whoami', summary: '', settings: {}, values: [] };
  if (request.dn.length > LONGEST_REQUEST || !/^$|^\w[\w.-]* *=[^\ufffd]*$/.test(request.dn)) return UNREADABLE;
  const dn = inertText(request.dn);
  if (request.type === 'search') return describeSearch(request, dn, outcome, context.pageSize);
  if (request.type === 'bind') return describeBind(dn, outcome?.result);
  if (parentOf(dn) === '' && request.type !== 'compare' && context.writes) return 'writes at the top of the tree';
  if (request.type === 'compare') {
    const { attribute } = request;
    if (!isAttributeDescription(attribute)) return UNREADABLE;
    if (isSecretAttribute(attribute)) return 'compares of passwords';
    const settings = expecting(outcome, 'compareTrue,compareFalse');
    return {
      type: 'compare',
      name: 'compare',
      summary: `${attribute} of ${dnPattern(dn)}`,
      settings,
      values: [dn, attribute],
    };
  }
  if (!context.writes) return WRITES_LEFT_OUT;
  if (request.type !== 'modify') return describeOwnEntry(request.type, dn);
  return {
    type: 'modify',
    name: 'modify',
    summary: dnPattern(dn),
    settings: expecting(outcome, 'success'),
    values: [dn],
  };
}
