// What a plan needs to know of authentication. It loads no cryptography.
export { AuthError, saysLocked, type AuthFailure } from './auth-error.ts';
export { ALL_ENCRYPTION_TYPES } from './config/encryption-types.ts';
export { ERROR_NAMES, errorName } from './config/error-names.ts';
export { parseKeytab } from './config/keytab.ts';
export { readKrb5Conf } from './config/krb5-conf.ts';
export {
  checkRealm,
  checkService,
  domainOf,
  isKerberos,
  isSigningMechanism,
  parseKdcList,
  PROTECTIONS,
  SettingError,
  SIGNING_MECHANISMS,
  TICKET_MODES,
  type KerberosSettings,
  type Krb5Conf,
} from './config/settings.ts';
