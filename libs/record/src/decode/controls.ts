// A request's controls (RFC 4511, section 4.1.11). A value is recorded only if its control is known to hold no secret.
import { allOf, CONTROL_OID, CONTROLS_TAG } from '@charge/ldap';
import type { Control } from '@charge/traffic';
import { BerReader, BerWriter, DecodingError, TAG } from '@charge/wire/ber';
import { comparesSecrets } from './filter.ts';
import { holdsSecrets } from './secrets.ts';

interface SentControl {
  oid: string;
  isCritical: boolean;
  value: Buffer | undefined;
}

export interface ReadControls {
  controls: Control[];
  /** The cookie is a view of the message. */
  paging?: { size: number; cookie: Buffer };
}

/** What may be recorded of a value. Undefined hides it. */
type Cleaner = (value: Buffer, all: SentControl[]) => Buffer | undefined;

const whole: Cleaner = (value) => value;
const filters = (read: (value: BerReader) => BerReader): Cleaner => {
  return (value) => (comparesSecrets(read(new BerReader(value))) ? undefined : value);
};

/** For a sequence whose only octet strings are the server's cookie or context id. */
function withoutCookie(value: Buffer, { isRequired = false } = {}): Buffer {
  const out = new BerWriter();
  out.begin(TAG.sequence);
  for (const fields = new BerReader(value).enter(); !fields.done;) {
    const tag = fields.peek();
    const content = fields.octets(tag);
    if (tag !== TAG.octets) out.octets(content, tag);
    else if (isRequired) out.octets('');
  }
  out.end();
  return out.toBuffer();
}

/** The view's target may be a value of the attribute that the list is sorted by. */
const listView: Cleaner = (value, all) => {
  const keys = all.find(({ oid }) => oid === CONTROL_OID.sort)?.value;
  const attributes = keys ? allOf(new BerReader(keys).enter(), (list) => list.enter().string()) : [];
  return attributes.some(holdsSecrets) ? undefined : withoutCookie(value);
};

const dirSync: Cleaner = (value) => withoutCookie(value, { isRequired: true });

const CLEANERS = new Map(
  Object.entries({
    [CONTROL_OID.sort]: whole,
    [CONTROL_OID.proxy]: whole,
    [CONTROL_OID.psearch]: whole,
    [CONTROL_OID.scopedQuery]: whole,
    [CONTROL_OID.dereference]: whole,
    [CONTROL_OID.listView]: listView,
    [CONTROL_OID.syncrepl]: (value) => withoutCookie(value),
    [CONTROL_OID.dirsync]: dirSync,
    '1.2.840.113556.1.4.2090': dirSync, // Extended DirSync
    '1.3.6.1.1.12': filters((value) => value), // Assertion, RFC 4528
    '1.2.826.0.1.3344810.2.3': filters((value) => value.enter()), // Matched values, RFC 3876
    '1.3.6.1.1.13.1': whole, // Pre-read, RFC 4527
    '1.3.6.1.1.13.2': whole, // Post-read
    '1.3.6.1.4.1.4203.1.10.1': whole, // Subentries, RFC 3672
    '1.3.6.1.4.1.42.2.27.9.5.2': whole, // Effective rights
    '2.16.840.1.113730.3.4.12': whole, // Proxied authorization, in its first version
    '1.2.840.113556.1.4.529': whole, // Extended DN
    '1.2.840.113556.1.4.801': whole, // Security descriptor flags
    '1.2.840.113556.1.4.970': whole, // Statistics
    '1.2.840.113556.1.4.1340': whole, // Search options
    '1.2.840.113556.1.4.2239': whole, // Password policy hints
  } satisfies Record<string, Cleaner>),
);

/** A malformed value is the server's to refuse. The rest of the request is still recorded. */
function unlessMalformed<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof DecodingError) return undefined;
    throw error;
  }
}

function readControl(list: BerReader): SentControl {
  const fields = list.enter();
  const oid = fields.string();
  const isCritical = fields.peek() === TAG.boolean && fields.integer(TAG.boolean) !== 0;
  return { oid, isCritical, value: fields.done ? undefined : fields.octets() };
}

function readPaging(value: Buffer): ReadControls['paging'] {
  const fields = new BerReader(value).enter();
  return { size: fields.integer(), cookie: fields.octets() };
}

/** From a reader that stands after a message's operation. Undefined if there are none. */
export function readControls(message: BerReader): ReadControls | undefined {
  if (message.peek() !== CONTROLS_TAG) return undefined;
  const all = allOf(message.enter(CONTROLS_TAG), readControl);
  let paging: ReadControls['paging'];
  const controls = all.map(({ oid, isCritical, value }): Control => {
    const critical = isCritical || undefined;
    if (!value) return { oid, critical };
    if (oid === CONTROL_OID.paging && (paging = unlessMalformed(() => readPaging(value)))) return { oid, critical };
    const kept = value.length === 0 ? value : unlessMalformed(() => CLEANERS.get(oid)?.(value, all));
    return kept ? { oid, critical, value: kept.toString('base64') } : { oid, critical, hidden: true };
  });
  return controls.length > 0 ? { controls, paging } : undefined;
}
