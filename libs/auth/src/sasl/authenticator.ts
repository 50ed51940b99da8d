// The library's entry: from a user's credentials to a SASL exchange that is ready to start.
import type { Protection, SigningMechanism } from '../config/settings.ts';
import { channelBindingOf } from '../gss/channel-binding.ts';
import { KerberosClient, type KerberosLogin, type KerberosOptions, type ServerChannel } from '../kerberos/client.ts';
import { serviceOf } from '../kerberos/principal.ts';
import { gssapi, gssSpnego } from './kerberos-mechanisms.ts';
import type { SaslMechanism } from './mechanism.ts';
import { ntlm } from './ntlm-mechanism.ts';
import { scramSha256 } from './scram.ts';

/** Servers refuse a clock that is 5 minutes off. One that is a minute off is on its way there. */
const NOTABLE_SKEW_MS = 60_000;

export interface Login extends KerberosLogin {
  mechanism: SigningMechanism | 'SCRAM-SHA-256';
  /** By default `seal`, and `none` under TLS. */
  protection?: Protection;
}

/** The connection that a login is for. */
export interface Channel extends ServerChannel {
  /** The server's certificate in DER, under TLS. */
  certificate?: Buffer;
  /** The KDC's clock is this far ahead of ours, which has been allowed for. */
  onSkew?(skewMs: number): void;
}

/** Prepares logins to one host, and keeps its tickets. */
export class Authenticator {
  readonly #options: KerberosOptions;
  readonly #kerberos: KerberosClient;

  constructor(options: KerberosOptions) {
    this.#options = options;
    this.#kerberos = new KerberosClient(options);
  }

  /** Asks the KDC for whatever tickets are needed. Throws an AuthError. */
  async start(login: Login, channel: Channel): Promise<SaslMechanism> {
    if (login.mechanism === 'SCRAM-SHA-256') return scramSha256(login, this.#options.passwordKeys, channel.onOwnWork);
    const { certificate } = channel;
    const protection = login.protection ?? (certificate ? 'none' : 'seal');
    const channelBinding = certificate && channelBindingOf(certificate);
    if (login.mechanism === 'NTLM') {
      const service = serviceOf(this.#options.settings, channel.service).name.join('/');
      return ntlm({ user: login.user, password: login.password, protection, service, channelBinding });
    }
    const ticket = await this.#kerberos.serviceTicket(login, channel);
    if (Math.abs(ticket.realm.skewMs) >= NOTABLE_SKEW_MS) channel.onSkew?.(ticket.realm.skewMs);
    const mechanism = (login.mechanism === 'GSSAPI' ? gssapi : gssSpnego)(ticket, protection, channelBinding);
    return { ...mechanism, usableUntil: ticket.usableUntil };
  }
}
