import { Connection, responseOf, type Response } from '@charge/ldap';
import { parseLdapUrl, parseScope, RESULT, SCOPE } from '@charge/ldap/syntax';
import { formatHost } from '@charge/plan';
import { NO_TIME } from '@charge/load';
import type { Redirection, RequestSeries } from './ops/request-series.ts';
import { whyNoHostAt } from './referral-hosts.ts';
import type { Session } from './session.ts';

/** Runs an op and follows its referrals and search references (RFC 4511, sections 4.1.10 and 4.5.3). */
export class ReferralChase {
  readonly #series: RequestSeries;
  readonly #session: Session;

  constructor(series: RequestSeries, session: Session) {
    this.#series = series;
    this.#session = session;
  }

  async run(connection: Connection, redirection: Redirection = {}, hop = 0): Promise<Response> {
    const response = await this.#series.run(connection, redirection);
    const references = this.#series.referenceUrls?.splice(0) ?? [];
    const isPartial = response.code === RESULT.partialResults;
    if (response.code === RESULT.referral || (isPartial && response.matchedDn !== '')) {
      return (await this.#follow(response.referrals, redirection, hop)) ?? response;
    }
    if (isPartial) references.push(...response.referrals.map((url) => [url]));
    else if (response.code !== RESULT.success) return response;
    if (references.length === 0) return response;

    // Below a one-level search, a reference stands for a single entry.
    const scope = parseScope(redirection.scope ?? this.#series.parameter('scope') ?? '');
    const below = scope === SCOPE.one ? { ...redirection, scope: 'base' } : redirection;
    for (const urls of references) {
      const continued = await this.#follow(urls, below, hop);
      if (continued && continued.code !== RESULT.success && continued.code !== RESULT.partialResults) return continued;
    }
    return response;
  }

  /** The URLs are alternatives. Undefined if the plan declares none of their hosts. */
  async #follow(urls: string[], from: Redirection, hop: number): Promise<Response | undefined> {
    const { seqContext } = this.#session;
    let failure: Response | undefined;
    for (const url of urls.flatMap((text) => parseLdapUrl(text) ?? [])) {
      const peer = this.#session.peerAt(url);
      if (!peer) continue;
      if (hop >= seqContext.server.hops)
        return responseOf(
          RESULT.referralLimitExceeded,
          `referrals went on for more than ${seqContext.server.hops} hops`,
        );
      const connection = await peer.connection();
      if (!(connection instanceof Connection)) {
        failure = connection;
        continue;
      }
      this.#series.referralsFollowed++;
      if (!seqContext.connectRow.at(seqContext.network.clock.now()).counts.warmup)
        peer.host.recorder.record(true, NO_TIME);
      const { dn = from.dn, scope = from.scope, filter = from.filter } = url;
      return this.run(connection, { dn, scope, filter }, hop + 1);
    }
    if (!failure) this.#warnNotFollowed(urls[0] ?? '');
    return failure;
  }

  #warnNotFollowed(text: string): void {
    const { knownHosts, context } = this.#session.seqContext;
    const url = parseLdapUrl(text);
    const message = url
      ? `A referral to ${formatHost(url).slice(0, 300)} was not followed, since ${whyNoHostAt(knownHosts, url)}.`
      : 'A referral was not followed, since its URL is unusable.';
    context.recorder.warn({ code: 'referralNotFollowed', message });
  }
}
