// The load's own connections and messages.
export { allOf, nameIn, readAttribute } from './protocol/ber-fields.ts';
export { AUTHENTICATION_TAG, saslBind, simpleBind } from './protocol/bind-request.ts';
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
export { EXTENDED_NAME_TAG, EXTENDED_OID, EXTENDED_VALUE_TAG, extendedRequest } from './protocol/extended.ts';
export { filterText, printableFilterValue, type FilterSpelling } from './protocol/filter-text.ts';
export {
  accountVerdict,
  reasonsOf,
  refusesChannelBinding,
  refusesSecurityContext,
  withRemedy,
} from './protocol/reasons.ts';
export {
  LONGEST_TEXT,
  PLAIN_SUCCESS,
  readResponse,
  RESPONSE_FIELD_TAG,
  responseOf,
  type Response,
} from './protocol/response.ts';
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
export { CHANGE_MODE, CONTROLS_TAG, NEW_PARENT_TAG, OP_TAG } from './protocol/tags.ts';
export { Connection } from './wire/connection.ts';
export { Dial } from './wire/dial.ts';
export { socketFault, startTlsFault, timeoutFault, type ConnectStage } from './wire/dial-faults.ts';
export { Framer, messageLength, type MessageSink } from './wire/framer.ts';
export { Network } from './wire/network.ts';
export { PendingRequest } from './wire/pending-request.ts';
