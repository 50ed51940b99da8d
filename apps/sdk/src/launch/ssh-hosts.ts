import { terminalSafe, UsageError } from '@charge/util';
import { isIPv6 } from 'node:net';

export interface SshHost {
  user?: string;
  /** A name, an address, or an alias from ssh's configuration. */
  host: string;
  port?: number;
}

// ssh hands these to a shell when the user's configuration has a ProxyCommand, so they have no special character.
const HOST = /^(?:ssh:\/\/)?(?:(\w[\w.@+-]*)@)?(?:(\w[\w.-]*)|\[([\da-f:.]+)\])(?::(\d{1,5}))?$/i;

export function parseSshHost(text: string): SshHost {
  const at = text.lastIndexOf('@') + 1;
  const bracketed = isIPv6(text.slice(at)) ? `${text.slice(0, at)}[${text.slice(at)}]` : text;
  const [, user, name, address, port] = (text.length <= 255 && HOST.exec(bracketed)) || [];
  const host = name ?? (address && isIPv6(address) ? address : undefined);
  if (host && (port === undefined || (Number(port) >= 1 && Number(port) <= 65_535))) {
    return { user, host, port: port === undefined ? undefined : Number(port) };
  }
  // What stands between a colon and an @ may be a password.
  const shown = terminalSafe(text.replace(/^((?:ssh:\/\/)?[^:@]*):(?!\/\/).*@/s, '$1:***@').slice(0, 100));
  throw new UsageError(`--ssh: "${shown}" is not a host. Write it like load1, alice@load1.example.com or load1:2222`);
}
