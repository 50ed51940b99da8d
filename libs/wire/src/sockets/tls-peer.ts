// What both kinds of transport need before and after a TLS handshake.
import { isIP } from 'node:net';
import type { CipherNameAndProtocol, DetailedPeerCertificate, PeerCertificate } from 'node:tls';
import type { AcceptedCertificate, TlsSettings } from './endpoint.ts';
import type { TlsInfo } from './transport.ts';

/** A TLSSocket, or the handle beneath one. */
export interface TlsPeer {
  getProtocol(): string | null;
  getCipher(): CipherNameAndProtocol;
  isSessionReused(): boolean;
  getPeerCertificate(withIssuers: true): DetailedPeerCertificate | undefined;
  getPeerCertificate(): PeerCertificate | undefined;
}

/** The handshake may name neither an address nor a final dot (RFC 6066, section 3). */
export function serverNameOf({ name }: TlsSettings): string | undefined {
  return isIP(name) ? undefined : name.replace(/\.$/, '');
}

/** A resumed session is not checked again, so it is offered only while its certificate is valid. */
export function sessionToResume({ verify, resumption }: TlsSettings): Buffer | undefined {
  if (!resumption?.certificate) return undefined;
  return verify && Date.now() >= resumption.certificate.expiresAt ? undefined : resumption.session;
}

/** Before TLS 1.3, a server may show another certificate later on, and its session arrives before it is checked. */
export function forgetSession({ resumption }: TlsSettings): void {
  if (resumption?.session) resumption.session = undefined;
}

export function acceptedFrom(certificate: DetailedPeerCertificate): AcceptedCertificate {
  const chain = new Set([certificate]);
  for (const { issuerCertificate } of chain) if (issuerCertificate) chain.add(issuerCertificate);
  const [own, ...issuers] = [...chain].map(({ valid_to }) => Date.parse(valid_to));
  // A server may also send issuers that have expired, and that the check did not need.
  return { raw: certificate.raw, expiresAt: Math.min(own, ...issuers.filter((time) => time > Date.now())) };
}

export function tlsInfoOf(peer: TlsPeer, { resumption }: TlsSettings): TlsInfo {
  const { X509Certificate } = process.getBuiltinModule('node:crypto');
  const isResumed = peer.isSessionReused();
  const certificate = isResumed ? resumption?.certificate?.raw : peer.getPeerCertificate()?.raw;
  return {
    version: peer.getProtocol() ?? '',
    cipher: peer.getCipher().standardName,
    isResumed,
    certificate: certificate && new X509Certificate(certificate),
  };
}
