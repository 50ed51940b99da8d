// Kerberos, NTLM and SCRAM themselves. Import it only where a plan needs them.
export { PasswordKeys } from './crypto/password-keys.ts';
export { getServiceTicket, logIn, type Kdcs } from './kerberos/exchanges.ts';
export { kdcFault } from './kerberos/kdc-check.ts';
export type { Controller } from './kerberos/client.ts';
export { framed, framedLength, LENGTH_BYTES, placeOf, type Kdc } from './kerberos/kdc-transport.ts';
export { serviceOf, userPrincipal } from './kerberos/principal.ts';
export type { Ticket } from './kerberos/protocol.ts';
export { Realm, type KdcExchange } from './kerberos/realm.ts';
export { isUnavailable, readKdcReply } from './kerberos/replies.ts';
export { keysFromPassword, Keytab } from './kerberos/user-keys.ts';
export { Authenticator, type Channel, type Login } from './sasl/authenticator.ts';
export type { SaslMechanism } from './sasl/mechanism.ts';
