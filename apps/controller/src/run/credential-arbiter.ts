import type { CredentialNote, CredentialRuling } from '@charge/shared/link';

/** Beyond this many, accepted keys are forgotten. That costs no more than another claim for each. */
const MOST_ACCEPTED = 1_000_000;

/** Lets one bind in the whole cluster try some credentials first, so that a stale password locks no account. */
export class CredentialArbiter<Agent> {
  /** For each key on trial, its claimants in order. The first is trying it. */
  readonly #claimants = new Map<string, Agent[]>();
  readonly #accepted = new Set<string>();
  readonly #refused = new Set<string>();
  readonly #unsent = new Map<Agent, CredentialRuling[]>();
  readonly #send: (agent: Agent, rulings: CredentialRuling[]) => void;

  constructor(agents: Agent[], send: (agent: Agent, rulings: CredentialRuling[]) => void) {
    for (const agent of agents) this.#unsent.set(agent, []);
    this.#send = send;
  }

  hear(agent: Agent, notes: CredentialNote[]): void {
    for (const [key, note] of notes) {
      if (note === 'claim') this.#claim(agent, key);
      else if (note === 'accepted') this.#accept(key);
      else if (note === 'refused') this.#refuse(key);
      else if (this.#claimants.get(key)?.[0] === agent) this.#passOn(key, this.#claimants.get(key)?.slice(1));
    }
    this.#flush();
  }

  /** What a lost agent was trying goes to the next in line. */
  lose(lost: Agent): void {
    this.#unsent.delete(lost);
    for (const [key, claimants] of this.#claimants) {
      const others = claimants.filter((agent) => agent !== lost);
      if (claimants[0] === lost) this.#passOn(key, others);
      else this.#claimants.set(key, others);
    }
    this.#flush();
  }

  #claim(agent: Agent, key: string): void {
    const claimants = this.#claimants.get(key);
    if (this.#refused.has(key)) this.#rule(agent, key, 'refused');
    else if (this.#accepted.has(key)) this.#rule(agent, key, 'accepted');
    else if (claimants) claimants.push(agent);
    else this.#passOn(key, [agent]);
  }

  #passOn(key: string, claimants: Agent[] = []): void {
    if (claimants.length === 0) return void this.#claimants.delete(key);
    this.#claimants.set(key, claimants);
    this.#rule(claimants[0], key, 'try');
  }

  #accept(key: string): void {
    if (this.#refused.has(key)) return;
    if (this.#accepted.size >= MOST_ACCEPTED) this.#accepted.clear();
    this.#accepted.add(key);
    for (const waiting of this.#claimants.get(key)?.slice(1) ?? []) this.#rule(waiting, key, 'accepted');
    this.#claimants.delete(key);
  }

  #refuse(key: string): void {
    if (this.#refused.has(key)) return;
    this.#refused.add(key);
    this.#claimants.delete(key);
    for (const agent of this.#unsent.keys()) this.#rule(agent, key, 'refused');
  }

  #rule(agent: Agent, key: string, ruling: CredentialRuling[1]): void {
    this.#unsent.get(agent)?.push([key, ruling]);
  }

  #flush(): void {
    for (const [agent, rulings] of this.#unsent) if (rulings.length > 0) this.#send(agent, rulings.splice(0));
  }
}
