// The likely cause of an error and its remedy, for the results that people meet most.
import type { ErrorRow } from '@charge/report/model/report';

interface Hint {
  result: string;
  /** The op type, and what the server's message must say. */
  type?: string;
  message?: RegExp;
  text: string;
}

/** The first that fits is shown. */
const HINTS: Hint[] = [
  {
    result: 'invalidCredentials',
    message: /^$/,
    text: 'The DN or the password is wrong, or the entry does not exist.',
  },
  {
    result: 'noSuchObject',
    type: 'search',
    text: 'The search base does not exist, or the thread may not see it. Check the base, and bind first.',
  },
  {
    result: 'insufficientAccessRights',
    text: 'The thread may not do this. Bind as a user who may, in the <setup> of the seq.',
  },
  { result: 'confidentialityRequired', text: 'The server requires TLS. Use an ldaps:// or ldap+tls:// URL.' },
  {
    result: 'sizeLimitExceeded',
    text: 'More entries matched than the limit allows. Narrow the filter, set page-size, or add this result to expect.',
  },
  {
    result: 'entryAlreadyExists',
    type: 'add',
    text: 'An earlier iteration or run added this entry. Use pick="unique", and delete what a run adds.',
  },
  {
    result: 'timeout',
    message: /^no answer/,
    text: "No answer came in time. The server's log shows whether it was slow, or never received the request.",
  },
];

export function hintFor({ result, message }: Pick<ErrorRow, 'result' | 'message'>, type: string): string | undefined {
  return HINTS.find(
    (hint) => hint.result === result && (hint.type ?? type) === type && (hint.message?.test(message) ?? true),
  )?.text;
}
