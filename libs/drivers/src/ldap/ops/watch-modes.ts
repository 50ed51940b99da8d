import { BerReader, TAG, type Node } from '@charge/wire/ber';
import {
  CHANGE_TYPE,
  CONTROL_OID,
  dirSyncControl,
  notificationControl,
  persistentSearchControl,
  SYNC_STATE,
  syncControl,
  type EntryReader,
} from '@charge/ldap';
import type { Op } from '@charge/plan';

/** `written`: added or modified. `moved`: deleted or renamed, which sets no stamp. */
export type EntryState = 'written' | 'moved' | 'unchanged';

export interface CookieJar {
  keepCookie(bytes: Buffer, at: number, end: number): void;
}

/** One protocol for subscribing to changes. */
export interface WatchMode {
  control(cookie: Uint8Array | undefined): Node;
  /** The server first sends the entries as they are, and marks the end of that. Later it resumes from a cookie. */
  hasFirstContent: boolean;
  /** Several writes to an entry may come as one change, as the entry then is (for syncrepl, see RFC 4533). */
  mayMerge: boolean;
  /** Each request ends, and the client asks again. */
  isPolled?: boolean;
  stateOf(entry: EntryReader, jar: CookieJar): EntryState;
}

const SYNC_STATE_OID = Buffer.from(CONTROL_OID.syncState);
const ENTRY_CHANGE_OID = Buffer.from(CONTROL_OID.entryChange);

const fields = new BerReader(Buffer.alloc(0));

/** The number that a control's value starts with. It leaves `fields` at the next field. */
function firstField(entry: EntryReader): number {
  fields.bytes = entry.bytes;
  fields.at = entry.valueAt;
  fields.end = entry.valueEnd;
  fields.header(TAG.sequence);
  return fields.integer(TAG.enumerated);
}

export const WATCH_MODES: Record<NonNullable<Op['watchMode']>, WatchMode> = {
  syncrepl: {
    control: syncControl,
    hasFirstContent: true,
    mayMerge: true,
    stateOf(entry, jar) {
      if (!entry.findControl(SYNC_STATE_OID)) return 'written';
      const state = firstField(entry);
      fields.skip(TAG.octets);
      if (!fields.done) {
        const length = fields.header(TAG.octets);
        jar.keepCookie(fields.bytes, fields.at, Math.min(fields.end, fields.at + length));
      }
      if (state === SYNC_STATE.present) return 'unchanged';
      return state === SYNC_STATE.delete ? 'moved' : 'written';
    },
  },
  psearch: {
    control: persistentSearchControl,
    hasFirstContent: false,
    mayMerge: false,
    stateOf(entry) {
      const type = entry.findControl(ENTRY_CHANGE_OID) ? firstField(entry) : CHANGE_TYPE.modify;
      return type === CHANGE_TYPE.delete || type === CHANGE_TYPE.rename ? 'moved' : 'written';
    },
  },
  notification: {
    control: notificationControl,
    hasFirstContent: false,
    mayMerge: true,
    stateOf: () => 'written',
  },
  dirsync: { control: dirSyncControl, hasFirstContent: true, mayMerge: true, isPolled: true, stateOf: () => 'written' },
};
