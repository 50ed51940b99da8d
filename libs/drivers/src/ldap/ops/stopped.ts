import { responseOf } from '@charge/ldap/protocol/response';
import { RESULT } from '@charge/ldap/syntax/result-codes';

/** An op that ends with this very response before it was sent is not counted. */
export const STOPPED = responseOf(RESULT.timeout, 'still unanswered when the run was stopped');
