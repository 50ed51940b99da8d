import type { KerberosSettings } from '@charge/auth/config';
import { Authenticator, PasswordKeys, type Login } from '@charge/auth';
import { entryOf } from '@charge/util';
import { OP_TAG } from '../protocol/tags.ts';
import { Template, type Node } from '@charge/wire/ber';
import { saslBind } from '../protocol/bind-request.ts';
import type { Response } from '../protocol/response.ts';
import type { AdminClientTarget } from './admin-client.ts';
import { prepareLogin, responseFor, sendLogin, serverOf } from './sasl-login.ts';

export interface SaslCredentials extends Pick<Login, 'password' | 'protection' | 'tickets'> {
  mechanism?: Login['mechanism'] | 'EXTERNAL' | 'PLAIN';
  /** The user's name. */
  dn: string;
  keytab?: { base64: string };
}

export interface SaslSurroundings extends Pick<AdminClientTarget, 'timeoutMs' | 'connectTimeoutMs'> {
  kerberos?: KerberosSettings;
  /** Whether a KDC may be connected to. By default it may. */
  permits?(host: string, address: string): boolean;
}

/** An AdminClient's `bind`, or undefined for a simple bind. Clients that share it share their tickets. */
export function saslBindFor(
  credentials: SaslCredentials | undefined,
  { kerberos = {}, permits, timeoutMs, connectTimeoutMs }: SaslSurroundings,
): AdminClientTarget['bind'] {
  if (!credentials?.mechanism) return undefined;
  const { mechanism, dn: user, password, keytab, protection, tickets } = credentials;
  const authenticators = new Map<string, Authenticator>();
  return (connection) => {
    const send = (request: Node): Promise<Response> =>
      connection.ask(new Template(request), OP_TAG.bindResponse, timeoutMs);
    if (mechanism === 'EXTERNAL') return send(saslBind(3, mechanism, ''));
    if (mechanism === 'PLAIN') return send(saslBind(3, mechanism, `\0${user}\0${password}`));
    const authenticator = entryOf(
      authenticators,
      connection.endpoint.address,
      () =>
        new Authenticator({ settings: kerberos, ...serverOf(connection), permits, passwordKeys: new PasswordKeys() }),
    );
    const login = { mechanism, user, password, keytab: keytab?.base64, protection, tickets };
    return prepareLogin(authenticator, login, connection, { timeoutMs, connectTimeoutMs }).then(
      (prepared) => sendLogin(prepared, connection, send),
      responseFor,
    );
  };
}
