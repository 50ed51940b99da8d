import { UsageError } from '@charge/util';

export interface ControllerAccess {
  /** Such as `https://charge.example.com:8389`. */
  url: string;
  token?: string;
  /** A certificate to trust for the controller, as PEM text. */
  ca?: string;
}

/** Checks a controller's URL, and gives it without a slash at its end. */
export function controllerUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  // The URL is not quoted, since what is wrong with it may be a password.
  if (!url || !['http:', 'https:'].includes(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new UsageError("write the controller's URL as http://host:port or https://host:port");
  }
  return url.href.replace(/\/+$/, '');
}
