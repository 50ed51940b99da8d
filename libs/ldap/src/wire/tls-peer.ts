// What both kinds of transport ask of a finished TLS handshake.
import { isIP } from 'node:net';
import type { CipherNameAndProtocol, PeerCertificate } from 'node:tls';
import type { TlsSettings } from './endpoint.ts';
import type { TlsInfo } from './transport.ts';

/** A TLSSocket, or the handle beneath one. */
export interface TlsPeer {
  getProtocol(): string | null;
  getCipher(): CipherNameAndProtocol;
  isSessionReused(): boolean;
  getPeerCertificate(): PeerCertificate | undefined;
}

/** An address may be in a certificate, but not in the handshake (RFC 6066, section 3). */
export function serverNameOf({ name }: TlsSettings): string | undefined {
  return isIP(name) ? undefined : name;
}

export function tlsInfoOf(peer: TlsPeer, { resumption }: TlsSettings): TlsInfo {
  const { X509Certificate } = process.getBuiltinModule('node:crypto');
  const isResumed = peer.isSessionReused();
  const certificate = isResumed ? resumption?.certificate : peer.getPeerCertificate()?.raw;
  return {
    version: peer.getProtocol() ?? '',
    cipher: peer.getCipher().standardName,
    isResumed,
    certificate: certificate && new X509Certificate(certificate),
  };
}
