// Why an LDAP connection could not be opened, in words that lead to the remedy.
import { tcpFault, type ConnectFault, type Endpoint } from '@charge/wire/sockets';
import type { Response } from '../protocol/response.ts';
import { PROXY_HEADER_MISSING, PROXY_HEADER_UNWANTED } from '../syntax/proxy-ports.ts';
import { resultName } from '../syntax/result-codes.ts';

/** How far the attempt had come. */
export type ConnectStage = 'tcp' | 'startTls' | 'handshake';

const UNTRUSTED = /SELF_SIGNED|UNABLE_TO_(GET|VERIFY)|CERT_UNTRUSTED|CERT_SIGNATURE|INVALID_CA/;
const NOT_TLS = /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG|UNKNOWN_PROTOCOL|ECONNRESET|EPIPE|^$/;

/** How the user writes each setting. */
const SETTINGS = {
  plan: {
    timeout: ' (connect-timeout)',
    plain: 'protocol="ldap" or "ldap+tls"',
    ldaps: 'protocol="ldaps"',
    ca: 'ca="…"',
    name: 'as host, or in servername="…"',
  },
  flags: {
    timeout: '',
    plain: 'ldap:// or ldap+tls://',
    ldaps: 'ldaps://',
    ca: '--ca',
    name: 'in the URL',
  },
};
const PLAIN_PORT = 'Is this a plain LDAP port? Then use';
const SOCKET_FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such socket. Does the server listen on ldapi, and at that path?',
  EACCES: 'this user may not open that socket. Check the permissions of the socket and of its folders',
  ECONNREFUSED: 'no server listens on that socket',
  EAGAIN: "the server's queue of new connections is full",
};

export function timeoutFault(stage: ConnectStage, { connectTimeoutMs, protocol, namedBy }: Endpoint): ConnectFault {
  const settings = SETTINGS[namedBy ?? 'plan'];
  const what = {
    tcp: 'the connection timed out',
    startTls: 'StartTLS timed out',
    handshake: 'the TLS handshake timed out',
  }[stage];
  const hint = stage === 'handshake' && protocol === 'ldaps' ? `. ${PLAIN_PORT} ${settings.plain}` : '';
  return { message: `${what} after ${connectTimeoutMs / 1000} s${settings.timeout}${hint}` };
}

export function startTlsFault({ code, message }: Response): ConnectFault {
  return { message: `the server refused StartTLS (${resultName(code)}${message && `: ${message}`})` };
}

export function socketFault(
  stage: ConnectStage,
  error: Error | undefined,
  { protocol, namedBy, proxyProtocol }: Endpoint,
): ConnectFault {
  const proxy = proxyProtocol ? PROXY_HEADER_UNWANTED : PROXY_HEADER_MISSING;
  const settings = SETTINGS[namedBy ?? 'plan'];
  const { code = '', reason } = (error ?? {}) as NodeJS.ErrnoException & { reason?: string };
  if (protocol === 'ldapi' && code in SOCKET_FILE_FAULTS) return { message: SOCKET_FILE_FAULTS[code] };
  const known = tcpFault(error);
  if (known) return known;
  if (stage === 'startTls')
    return {
      message: `the server closed the connection at StartTLS. Is this a TLS port? Then use ${settings.ldaps}. ${proxy}`,
    };
  if (stage === 'tcp') return { message: error?.message ?? 'the connection closed at once' };

  if (UNTRUSTED.test(code)) {
    return {
      message: `its certificate is not trusted (${error?.message}). Name its authority's PEM file with ${settings.ca}`,
    };
  }
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    return {
      message: `its certificate is for another name (${reason?.trim()}). Use that name ${settings.name}`,
    };
  }
  if (protocol === 'ldaps' && NOT_TLS.test(code))
    return { message: `it did not answer in TLS. ${PLAIN_PORT} ${settings.plain}. ${proxy}` };
  return { message: `the TLS handshake failed: ${reason ?? error?.message ?? 'the server closed the connection'}` };
}
