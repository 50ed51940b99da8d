// The controls and messages with which a client subscribes to changes.
import { BerReader, boolean, integer, octets, sequence, TAG, type Node } from '@charge/wire/ber';
import { OP_TAG } from './tags.ts';
import { control, CONTROL_OID } from './controls.ts';
import type { Response } from './response.ts';

/** RFC 4533, section 2.3 */
export const SYNC_STATE = { present: 0, add: 1, modify: 2, delete: 3 } as const;
/** draft-ietf-ldapext-psearch */
export const CHANGE_TYPE = { add: 1, delete: 2, modify: 4, rename: 8 } as const;

const SYNC_INFO_OID = '1.3.6.1.4.1.4203.1.9.1.4';
const SYNC_INFO_TAG = { newCookie: 0x80, refreshDelete: 0xa1, refreshPresent: 0xa2, idSet: 0xa3 };
const INTERMEDIATE_TAG = { name: 0x80, value: 0x81 };
const REFRESH_AND_PERSIST = 3;
const EVERY_CHANGE_TYPE = 15;
/** Shows what the bound user may read. Without it, DirSync needs the right to replicate the directory. */
const DIRSYNC_OBJECT_SECURITY = 1;
const DIRSYNC_MOST_BYTES = 2 ** 20;

export function syncControl(cookie: Uint8Array | undefined): Node {
  const fields = [integer(REFRESH_AND_PERSIST, TAG.enumerated), ...(cookie ? [octets([cookie])] : [])];
  return control(CONTROL_OID.syncrepl, true, sequence(fields));
}

/** Asks for changes only, since nothing would mark the end of the first content, and for the type of each. */
export function persistentSearchControl(): Node {
  const fields = [integer(EVERY_CHANGE_TYPE), boolean(true), boolean(true)];
  return control(CONTROL_OID.psearch, true, sequence(fields));
}

export function notificationControl(): Node {
  return control(CONTROL_OID.notification, true);
}

/** MS-ADTS, section 3.1.1.3.4.1.3 */
export function dirSyncControl(cookie: Uint8Array = new Uint8Array()): Node {
  const fields = [integer(DIRSYNC_OBJECT_SECURITY), integer(DIRSYNC_MOST_BYTES), octets([cookie])];
  return control(CONTROL_OID.dirsync, true, sequence(fields));
}

export function dirSyncResult({ controls }: Response): { hasMore: boolean; cookie: Buffer } | undefined {
  const value = controls?.get(CONTROL_OID.dirsync);
  if (!value) return undefined;
  const fields = new BerReader(value).enter();
  const hasMore = fields.integer() !== 0;
  fields.skip(TAG.integer);
  return { hasMore, cookie: fields.octets() };
}

export interface SyncInfo {
  /** A view of the message. */
  cookie?: Buffer;
  isRefreshDone: boolean;
  /** How many entries it names as deleted. */
  deletes: number;
}

/** Reads an intermediate response. Undefined unless it is a Sync Info Message (RFC 4533, section 2.5). */
export function readSyncInfo(message: BerReader): SyncInfo | undefined {
  const response = message.enter(OP_TAG.intermediateResponse);
  if (response.peek() !== INTERMEDIATE_TAG.name || response.string(INTERMEDIATE_TAG.name) !== SYNC_INFO_OID) return;
  const value = response.enter(INTERMEDIATE_TAG.value);
  const tag = value.peek();
  if (tag === SYNC_INFO_TAG.newCookie) return { cookie: value.octets(tag), isRefreshDone: false, deletes: 0 };
  const fields = value.enter(tag);
  const cookie = fields.peek() === TAG.octets ? fields.octets() : undefined;
  const flag = fields.peek() === TAG.boolean ? fields.integer(TAG.boolean) !== 0 : undefined;
  if (tag !== SYNC_INFO_TAG.idSet) return { cookie, isRefreshDone: flag ?? true, deletes: 0 };
  let deletes = 0;
  if (flag === true) for (const ids = fields.enter(TAG.set); !ids.done; ids.skip()) deletes++;
  return { cookie, isRefreshDone: false, deletes };
}
