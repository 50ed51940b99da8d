// Who sends a request, and which of those accounts are applications.
import { accountKey } from '@charge/plan';
import { sumOf } from '@charge/util';
import type { Request } from '../log/events.ts';
import { detached } from '../log/log-file.ts';
import type { Outcome } from '../log/outcome.ts';
import { remembered } from '../log/remembered.ts';
import type { Account, Exchange } from '../model/stream.ts';
import { dnPattern, firstValueOf, parentOf } from './dns.ts';
import { slug } from './shape.ts';

export const ANONYMOUS: Account = { key: '', dn: '' };

/** What stands for the account in the rows of those that are no service's. */
export const GROUP_NAMES = { people: 'people', anonymous: 'anonymous', unknown: 'unknown', servers: 'servers' };

/** The reason to leave out a request whose exchange has no `account`. */
export const UNKNOWN_ACCOUNT = 'requests on connections whose bind the source lacks (--as DN names their account)';

/** Where more accounts than this in one branch ask about others, they are people, as with an address book. */
const MOST_SERVICES_IN_BRANCH = 20;
/** Unless one of them asks this share of all such questions. */
const NOTABLE_SHARE = 0.02;
const MOST_SERVICES = 50;
const MOST_CANDIDATES = 10_000;
/** After this many, all of an account's questions count as about others. Testing each would slow the whole stream. */
const MOST_QUESTIONS_TESTED = 100;

export const accountNamed = remembered((dn): Account =>
  /^(anonymous)?$/i.test(dn) ? ANONYMOUS : { key: accountKey(dn), dn },
);

/** Whether a simple bind can stand in for a SASL bind. A DN under cn=auth is slapd's name for a user without an entry. */
export const hasEntry = (dn: string): boolean => dn !== '' && !/cn=auth$/i.test(dn);

/** After a bind that succeeded. Undefined if the source does not show whose it was. */
export function accountAfter(bind: Request & { type: 'bind' }, outcome: Outcome | undefined): Account | undefined {
  if (bind.mechanism === undefined) return bind.unauthenticated ? ANONYMOUS : accountNamed(bind.dn);
  const mechanism = /^[\w-]{1,20}$/.test(bind.mechanism) ? detached(bind.mechanism.toUpperCase()) : 'SASL';
  if (mechanism === 'ANONYMOUS') return ANONYMOUS;
  const dn = detached(bind.boundAs ?? outcome?.boundAs ?? '');
  const user = bind.user ?? /^(?:uid|cn|sAMAccountName)=([^,+\\]+),/i.exec(dn)?.[1];
  const name = dn || user || (mechanism === 'EXTERNAL' ? mechanism : undefined);
  return name === undefined
    ? undefined
    : { key: accountKey(detached(name)), dn, mechanism, user: user && detached(user) };
}

/** `ann` of `uid=ann,o=x`, `ann@example.com` or `EXAMPLE\ann`. */
const shortNameOf = ({ dn, user, key }: Account): string =>
  firstValueOf(dn) || (user ?? (dn || key)).replace(/^.*\\|@.*$/g, '');

/** Finds a name as a whole value, or as the first part of a mail address. */
function hasName(text: string, name: string): boolean {
  const [lower, value] = [text.toLowerCase(), `=${name}`];
  for (let at = lower.indexOf(value); at >= 0; at = lower.indexOf(value, at + 1))
    if (',)@'.includes(lower.charAt(at + value.length))) return true;
  return false;
}

/** People bind, and at most read their own entry or the root DSE. */
function isAboutOthers(request: Request & { dn: string }, account: Account): boolean {
  const own = shortNameOf(account).toLowerCase();
  return !hasName(request.dn, own) && !(request.type === 'search' && hasName(request.filter, own));
}

export interface Service {
  account: Account;
  /** For rows and params, such as `postfix`. No two are equal. */
  name: string;
}

/** Finds the service accounts of a source: those that ask about other entries than their own. */
export class ServiceAccounts {
  #candidates = new Map<string, { account: Account; count: number }>();

  note({ account, request }: Exchange): void {
    if (!account?.key || request.type === 'bind' || !('dn' in request) || request.dn === '') return;
    const known = this.#candidates.get(account.key);
    if ((known?.count ?? 0) < MOST_QUESTIONS_TESTED && !isAboutOthers(request, account)) return;
    if (known) {
      known.account = account;
      known.count++;
      return;
    }
    if (this.#candidates.size >= MOST_CANDIDATES)
      this.#candidates = new Map(
        [...this.#candidates].sort(([, a], [, b]) => b.count - a.count).slice(0, MOST_CANDIDATES / 2),
      );
    this.#candidates.set(account.key, { account, count: 1 });
  }

  /** About how many questions about others it has sent so far. Without one, it is not a service. */
  questionsOf({ key }: Account): number {
    return this.#candidates.get(key)?.count ?? 0;
  }

  /** By the account's key, the busiest first. Those with the `notable` keys come before all, however rarely they ask. */
  finish(notable = new Set<string>()): Map<string, Service> {
    const rank = ({ account }: { account: Account }): number => Number(notable.has(account.key));
    const all = [...this.#candidates.values()].sort((a, b) => rank(b) - rank(a) || b.count - a.count);
    const total = sumOf(all, ({ count }) => count);
    const inBranch = new Map<string, number>();
    const branchOf = ({ key }: Account): string => dnPattern(key);
    for (const { account } of all) inBranch.set(branchOf(account), (inBranch.get(branchOf(account)) ?? 0) + 1);
    const taken = new Set(Object.values(GROUP_NAMES));
    const services = all
      .filter(
        ({ account, count }) =>
          notable.has(account.key) ||
          inBranch.get(branchOf(account))! <= MOST_SERVICES_IN_BRANCH ||
          count >= NOTABLE_SHARE * total,
      )
      .slice(0, MOST_SERVICES)
      .map(({ account }, at): [string, Service] => {
        const short = slug(shortNameOf(account)) || 'account';
        const names = [short, slug(`${short}-${firstValueOf(parentOf(account.dn))}`), `${short}-${at + 1}`];
        const name = names.find((one) => !taken.has(one)) ?? `account-${at + 1}`;
        taken.add(name);
        return [account.key, { account, name }];
      });
    return new Map(services);
  }
}
