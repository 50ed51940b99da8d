// The layer beneath node:net. A net.Socket costs more to make than a whole login does to send, and its reads and
// writes pass through streams. Node does not document this layer, so it is used only up to the newest version that the tests run on.
import type { SecureContext } from 'node:tls';
import type { TlsPeer } from './tls-peer.ts';

/** Methods that return a number return 0, or a negative error number. */
interface StreamHandle {
  onread: () => void;
  useUserBuffer(buffer: Buffer): number;
  writeBuffer(request: Request, bytes: Buffer): number;
}

export interface TlsHandle extends StreamHandle, TlsPeer {
  onerror: (error: Error) => void;
  onhandshakestart: () => void;
  onhandshakedone: () => void;
  onnewsession: (id: Buffer, session: Buffer) => void;
  setVerifyMode(requestsCertificate: boolean, verify: boolean): void;
  setServername(name: string): void;
  getSession(): Buffer | undefined;
  setSession(session: Buffer): void;
  enableSessionCallbacks(): void;
  start(): void;
  /** Why the certificate's chain is not trusted. A client's handshake succeeds all the same. */
  verifyError(): Error | null;
  shutdown(request: Request): number;
  destroySSL(): void;
}

export interface TcpHandle extends StreamHandle {
  readonly writeQueueSize: number;
  getsockname(into: object): number;
  bind(address: string, port: number): number;
  bind6(address: string, port: number, flags: number): number;
  connect(request: Request, address: string, port: number): number;
  connect6(request: Request, address: string, port: number): number;
  setNoDelay(on: boolean): number;
  readStart(): number;
  readStop(): number;
  unref(): void;
  close(onClosed?: () => void): void;
}

export interface Request {
  oncomplete: (status: number) => void;
  /** Keeps bytes that are still to be sent from the garbage collector. */
  buffer?: Buffer;
}

export interface Handles {
  TCP: new (type: number) => TcpHandle;
  TCPConnectWrap: new () => Request;
  constants: { SOCKET: number };
  WriteWrap: new () => Request;
  ShutdownWrap: new () => Request;
  /** As a client. */
  wrapInTls(tcp: TcpHandle, context: SecureContext): TlsHandle;
  /** Where a read or a write leaves its outcome, at the two indexes below. */
  streamBaseState: Int32Array;
  kReadBytesOrError: number;
  kLastWriteWasAsync: number;
}

const NEWEST_NODE_TESTED = 26;

/** Under --pending-deprecation Node warns of process.binding, and --throw-deprecation makes that end the program. */
function binding(name: string): object {
  const own = Object.getOwnPropertyDescriptor(process, 'noDeprecation');
  Object.defineProperty(process, 'noDeprecation', { value: true, configurable: true });
  try {
    return (process as unknown as { binding(name: string): object }).binding(name);
  } finally {
    delete process.noDeprecation;
    if (own) Object.defineProperty(process, 'noDeprecation', own);
  }
}

function loadHandles(): Handles | undefined {
  if (process.platform !== 'linux' || parseInt(process.versions.node) > NEWEST_NODE_TESTED) return undefined;
  if (process.env.CHARGE_NODE_STREAMS) return undefined;
  try {
    const { wrap } = binding('tls_wrap') as { wrap(...args: unknown[]): TlsHandle };
    const wrapInTls: Handles['wrapInTls'] = (tcp, { context }) => wrap(tcp, context, false, false);
    const found = { ...binding('tcp_wrap'), ...binding('stream_wrap'), wrapInTls } as Handles;
    const needed = [found.TCP.prototype.useUserBuffer, found.TCPConnectWrap, found.constants.SOCKET, found.WriteWrap];
    const outcomes = [found.kReadBytesOrError, found.kLastWriteWasAsync].map((index) => found.streamBaseState[index]);
    return [...needed, found.ShutdownWrap, wrap, ...outcomes].includes(undefined) ? undefined : found;
  } catch {
    // Node's permission model forbids it.
    return undefined;
  }
}

/** Undefined where sockets must go through node:net. */
export const handles = loadHandles();
