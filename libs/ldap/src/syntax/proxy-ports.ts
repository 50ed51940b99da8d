// What to tell a user about ports that expect a PROXY header. A server closes a connection that differs, without a word.
const REMEDY = 'a plan with proxy-protocol="true" on its <server>';

export const PROXY_HEADER_MISSING = `A port that expects a PROXY header needs ${REMEDY}`;
export const PROXY_HEADER_UNWANTED = 'If the port expects no PROXY header, remove proxy-protocol';

/** For a URL as slapd's command line has it for such a port. */
export function proxySchemeFault(url: string): string | undefined {
  const scheme = /^p(ldaps?):\/\//i.exec(url)?.[1].toLowerCase();
  return (
    scheme && `p${scheme}:// is slapd's name for a port that expects a PROXY header: write ${scheme}://, in ${REMEDY}`
  );
}
