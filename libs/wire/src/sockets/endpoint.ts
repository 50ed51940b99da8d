import type { SecureContext } from 'node:tls';

/** `ca`, `cert` and `key` are PEM text, not paths. */
export interface TlsOptions {
  verify: boolean;
  ca?: string;
  cert?: string;
  key?: string;
  servername?: string;
}

/** A certificate that has passed its checks. */
export interface AcceptedCertificate {
  /** In DER. */
  raw: Buffer;
  /** When it or one of its issuers expires, on Date.now()'s clock. */
  expiresAt: number;
}

export interface TlsSettings {
  context: SecureContext;
  verify: boolean;
  /** The name or address that the certificate must be for. */
  name: string;
  /** The last certificate that had that name. */
  accepted?: AcceptedCertificate;
  /**
   * If present, a connection resumes the session that it holds, and leaves its own there for the next.
   * A server does not send its certificate again in a resumed session, so that is kept too.
   */
  resumption?: { session?: Buffer; certificate?: AcceptedCertificate };
}

/** Where to connect, and how. */
export interface Endpoint {
  /** The name that the user gave. */
  host: string;
  /** An IP address. With port 0, the path of a Unix socket. */
  address: string;
  port: number;
  localAddress?: string;
  /** The scheme of its URL. */
  protocol: string;
  tls?: TlsSettings;
  connectTimeoutMs: number;
  /** Starts the connection with a PROXY version 2 header. */
  proxyProtocol?: boolean;
  /** Closes the connection when nothing has come on it for a request's whole timeout. */
  closesWhenSilent?: boolean;
  /** Whether a fault's remedy names a plan's attributes, which is the default, or a command's flags. */
  namedBy?: 'plan' | 'flags';
}

/** Loading TLS takes several milliseconds of start-up, so it waits until a plan needs it. */
export const loadTls = (): typeof import('node:tls') => process.getBuiltinModule('node:tls');

/** Throws if a PEM text is unusable. */
export function tlsSettingsOf(host: string, { verify, servername, ca, cert, key }: TlsOptions): TlsSettings {
  // As for ldapsearch, any certificate in `ca` is trusted, even if it is an intermediate whose root is missing.
  const context = loadTls().createSecureContext({ ca, cert, key, allowPartialTrustChain: ca !== undefined });
  return { context, verify, name: servername ?? host };
}
