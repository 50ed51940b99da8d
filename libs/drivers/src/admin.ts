// It loads ldapts, which the load does without.
export { adminTarget } from './ldap/observers/admin-target.ts';
