// Registers each protocol. Its folder also has a driver.ts and a trace.ts, which are loaded when they are needed.
export { ldap } from './ldap/protocol.ts';
export { kerberos } from './kerberos/protocol.ts';
