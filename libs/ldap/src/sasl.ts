// SASL binds. It loads all of the authentication library.
export { prepareLogin, responseFor, sendLogin, serviceHost } from './client/sasl-login.ts';
