// The kinds of account that send requests: each service, the people together, and anonymous clients.
import type { Account, Exchange } from '../model/stream.ts';
import { GROUP_NAMES, ServiceAccounts } from './accounts.ts';
import { dnPattern } from './dns.ts';

/** Of the accounts in a branch that ask about others, and again of those that do not. */
const MOST_IN_BRANCH = 20;
/** An account with this share of the requests so far is followed even in a full branch. */
const NOTABLE_SHARE = 0.01;
/** No more are followed once there are this many, so that room is left for the likelier services. */
const MOST_FOLLOWED = { notable: 400, asking: 300, others: 100 };

export interface Role {
  id: number;
  /** Empty while it is not known whether `account` is a service. */
  name: string;
  /** Only for a role of one account. */
  account?: Account;
}

export const ANONYMOUS_ROLE: Role = { id: 0, name: GROUP_NAMES.anonymous };
export const PEOPLE: Role = { id: 1, name: GROUP_NAMES.people };

/** After `Roles.finish`: an account that is not a service is one of the people. */
export const settled = (role: Role): Role => (role.name ? role : PEOPLE);

/** Only the end of a source shows which accounts are services, so each that may be one is followed by itself. */
export class Roles {
  readonly #services = new ServiceAccounts();
  readonly #followed = new Map<string, Role>();
  readonly #inBranch = new Map<string, number>();
  readonly #mostAskingInBranch: number;
  #requests = 0;

  constructor(mostAskingInBranch = MOST_IN_BRANCH) {
    this.#mostAskingInBranch = mostAskingInBranch;
  }

  note(exchange: Exchange): void {
    this.#requests++;
    this.#services.note(exchange);
  }

  asksAboutOthers(account: Account): boolean {
    return this.#services.questionsOf(account) > 0;
  }

  /** `isCostly`: its request stands out, so it is followed like one that sends many. */
  of(account: Account, isCostly = false): Role {
    if (account.key === '') return ANONYMOUS_ROLE;
    const known = this.#followed.get(account.key);
    if (known) return known;
    const questions = this.#services.questionsOf(account);
    const isNotable = (isCostly && questions > 0) || questions >= Math.max(2, NOTABLE_SHARE * this.#requests);
    if (this.#followed.size >= MOST_FOLLOWED[isNotable ? 'notable' : questions > 0 ? 'asking' : 'others'])
      return PEOPLE;
    const branch = `${questions > 0} ${dnPattern(account.key)}`;
    const others = this.#inBranch.get(branch) ?? 0;
    if (others >= (questions > 0 ? this.#mostAskingInBranch : MOST_IN_BRANCH) && !isNotable) return PEOPLE;
    const role = { id: 2 + this.#followed.size, name: '', account };
    this.#inBranch.set(branch, others + 1);
    this.#followed.set(account.key, role);
    return role;
  }

  /** An account with one of the `notable` keys is a service if it asks about others at all. */
  finish(notable?: Set<string>): void {
    const services = this.#services.finish(notable);
    for (const [key, role] of this.#followed) role.name = services.get(key)?.name ?? '';
  }
}
