// A request's bytes as fields that are safe to show. It opens no socket.
export { readControls } from './decode/controls.ts';
export { recordedFilter } from './decode/filter.ts';
export { readRequest } from './decode/request.ts';
export { holdsSecrets, withoutPasswords } from './decode/secrets.ts';
