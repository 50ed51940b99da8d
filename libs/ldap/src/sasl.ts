// SASL binds. It loads all of the authentication library.
export { prepareLogin, responseFor, sendLogin, serverOf } from './client/sasl-login.ts';
