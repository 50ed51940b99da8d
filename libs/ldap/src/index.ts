// The load's own connections and messages.
export { saslBind, simpleBind } from './protocol/bind-request.ts';
export { withControlFailure } from './protocol/control-failure.ts';
export {
  control,
  CONTROL_NAMES,
  CONTROL_OID,
  listViewControl,
  listViewResult,
  pagingControl,
  pagingCookie,
  proxyControl,
  sortControl,
  type ListView,
} from './protocol/controls.ts';
export { attributeKey, EntryReader } from './protocol/entry.ts';
export { EXTENDED_OID, EXTENDED_VALUE_TAG, extendedRequest } from './protocol/extended.ts';
export { reasonsOf, reportsLockout, withRemedy } from './protocol/reasons.ts';
export { LONGEST_TEXT, PLAIN_SUCCESS, responseOf, type Response } from './protocol/response.ts';
export {
  CHANGE_TYPE,
  dirSyncControl,
  dirSyncResult,
  notificationControl,
  persistentSearchControl,
  readSyncInfo,
  SYNC_STATE,
  syncControl,
} from './protocol/sync.ts';
export { CONTROLS_TAG, OP_TAG } from './protocol/tags.ts';
export { Connection } from './wire/connection.ts';
export { Dial } from './wire/dial.ts';
export { Network } from './wire/network.ts';
export { PendingRequest } from './wire/pending-request.ts';
