// Which values stay out of a recording. The proxy knows no schema, so in doubt a value is a secret.
import { isSecretAttribute } from '@charge/plan';

/** Stands for a secret in a filter or a DN. */
export const HIDDEN = 'hidden';

const NAME = /^[a-z][\w-]*(;|$)/i;
/** The attributes of X.520 and of COSINE, where only userPassword (2.5.4.35) is a secret. */
const HARMLESS_OID = /^(2\.5\.4\.(?!35\b)|0\.9\.2342\.19200300\.100\.1\.)(0|[1-9]\d*)(;|$)/;
const PASSWORD_IN_DN = /((?:^|[,+;]) *(?:userPassword|unicodePwd|(?:oid\.)?2\.5\.4\.35) *=)(?:"[^"]*"|\\.|[^,+])*/gis;

/** True also for the empty name, with which an extensible match searches every attribute. */
export function holdsSecrets(attribute: string): boolean {
  if (!NAME.test(attribute)) return !HARMLESS_OID.test(attribute);
  return isSecretAttribute(attribute);
}

/** Other attributes stay, since names such as automountKey make ordinary DNs. */
export function withoutPasswords(dn: string): string {
  return dn.replace(PASSWORD_IN_DN, `$1${HIDDEN}`);
}
