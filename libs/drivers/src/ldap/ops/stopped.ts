import { responseOf, type Response } from '@charge/ldap';
import { RESULT } from '@charge/ldap/syntax';
import { STOPPED as RUN_STOPPED, type Failure } from '../../common/hosts/connector.ts';

/** A result without a name is its number. */
export const responseTo = ({ result, message }: Failure): Response =>
  responseOf(RESULT[result as keyof typeof RESULT] ?? Number(result), message);

/** An op that ends with this very response before it was sent is not counted. */
export const STOPPED = responseTo(RUN_STOPPED);
