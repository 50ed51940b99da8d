/** Why a controller could not be dialled, with the likely cure. */
export function dialFault({ code = '', message }: NodeJS.ErrnoException, url: string): string {
  if (code === 'ECONNREFUSED') return 'nothing listens there';
  if (code === 'EPROTO') return 'it does not speak TLS; try http://';
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') return 'its certificate is for another name';
  if (/SELF_SIGNED|^UNABLE_TO_/.test(code)) return 'its certificate is not trusted; give the issuer with --ca';
  if (message === 'socket hang up' && url.startsWith('http:')) return 'it hung up; if it serves TLS, use https://';
  return message || code;
}
