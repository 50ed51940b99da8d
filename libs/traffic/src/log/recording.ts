// One line of a recording. People edit these files, so each field is checked as it is read.
import { UsageError } from '@charge/util';
import {
  abandon,
  extendedRequest,
  leftOut,
  other,
  searchRequest,
  unbind,
  UNREADABLE,
  type Happening,
  type LogRecord,
  type Request,
} from './events.ts';
import { fieldsOf, textOf, textsOf, wholeOf, type Fields } from './json-fields.ts';
import type { Outcome } from './outcome.ts';
import { RECORDING_FORMAT_VERSION, type Attribute, type Change, type Control, type Value } from './recording-format.ts';

const MODES = ['add', 'delete', 'replace', 'increment'];
const MOST_INTEGER = 2 ** 31 - 1;

const listOf = (value: unknown): Fields[] => (Array.isArray(value) ? value.map(fieldsOf) : []);
const integerOf = (value: unknown): number => Math.min(wholeOf(value) ?? 0, MOST_INTEGER);
const valueOf = (value: unknown): Value => textOf(value) ?? { base64: textOf(fieldsOf(value).base64) ?? '' };

function attributeOf({ attribute, values }: Fields): Attribute {
  return { attribute: textOf(attribute) ?? '', values: Array.isArray(values) ? values.map(valueOf) : undefined };
}

function changeOf(fields: Fields): Change {
  return { ...attributeOf(fields), mode: (MODES.find((mode) => mode === fields.mode) ?? 'replace') as Change['mode'] };
}

function controlOf({ oid, critical, value, hidden }: Fields): Control {
  return { oid: textOf(oid) ?? '', critical: critical === true, value: textOf(value), hidden: hidden === true };
}

function searchOf(line: Fields, dn: string): Request {
  const [filter, { size, after }] = [textOf(line.filter), fieldsOf(line.page)];
  if (filter === undefined) return leftOut(UNREADABLE, 'search');
  return searchRequest({
    type: 'search',
    dn,
    filter,
    scope: textOf(line.scope) ?? '',
    deref: integerOf(line.deref),
    attributes: textsOf(line.attributes),
    sizeLimit: integerOf(line.sizeLimit),
    timeLimit: integerOf(line.timeLimit),
    typesOnly: line.typesOnly === true,
    page: line.page
      ? { size: integerOf(size), after: after === undefined ? after : (wholeOf(after) ?? -1) }
      : undefined,
    usualWatch: 'psearch',
  });
}

function requestOf(line: Fields): Request {
  const { type } = line;
  const dn = textOf(line.dn);
  if (type === 'extended') return extendedRequest(line.oid);
  switch (dn === undefined || type) {
    case 'search':
      return searchOf(line, dn!);
    case 'bind': {
      const [mechanism, user] = [textOf(line.mechanism), textOf(line.user)];
      const version = line.version === 2 ? 2 : undefined;
      return { type: 'bind', dn: dn!, mechanism, user, version, unauthenticated: line.unauthenticated === true };
    }
    case 'compare': {
      const value = line.value === undefined ? undefined : valueOf(line.value);
      return { type: 'compare', dn: dn!, attribute: textOf(line.attribute) ?? '', value };
    }
    case 'modify':
      return { type: 'modify', dn: dn!, changes: listOf(line.changes).map(changeOf) };
    case 'add':
      return { type: 'add', dn: dn!, entry: listOf(line.entry).map(attributeOf) };
    case 'delete':
      return { type: 'delete', dn: dn! };
    case 'rename': {
      const [newRdn = '', newParent] = [textOf(line.newRdn), textOf(line.newParent)];
      return { type: 'rename', dn: dn!, newRdn, newParent, keepOldRdn: line.keepOldRdn === true };
    }
    default:
      return leftOut(UNREADABLE);
  }
}

function happeningsOf(line: Fields): Happening[] {
  const { type } = line;
  if (type === 'open') return [{ kind: 'open', isTls: line.tls === true, client: textOf(line.address) }];
  if (type === 'tls' || type === 'close' || type === 'opaque') return [{ kind: type }];
  if (wholeOf(line.op) === undefined) return [other()];
  if (type === 'unbind') return [unbind()];
  if (type === 'abandon') return [abandon(wholeOf(line.target) ?? -1)];
  const request = Object.assign(requestOf(line), { isRecorded: true, controls: listOf(line.controls).map(controlOf) });
  const sent: Happening = { kind: 'request', request, isRepeated: true };
  const result = wholeOf(line.result);
  if (result === undefined) return [sent];
  const outcome: Outcome = {
    result,
    entries: wholeOf(line.entries),
    elapsedMs: typeof line.ms === 'number' && line.ms >= 0 ? line.ms : undefined,
    page: line.page ? (line.hasMorePages === true ? 'earlier' : 'last') : undefined,
  };
  return [sent, { kind: 'result', outcome }];
}

export function isRecordedLine(object: Fields): boolean {
  return object.kind === 'recording' || (typeof object.time === 'number' && 'conn' in object && 'type' in object);
}

export function readRecordedLine(line: Fields): LogRecord | undefined {
  if (line.kind === 'recording' && Number(line.formatVersion) > RECORDING_FORMAT_VERSION) {
    const versions = `format version ${Number(line.formatVersion)}, and this Charge reads version ${RECORDING_FORMAT_VERSION}`;
    throw new UsageError(`the recording has ${versions}. Use a newer Charge`);
  }
  const time = line.time as number;
  if (line.kind === 'recording' || Number.isNaN(new Date(1000 * time).getTime())) return undefined;
  return {
    connection: String(wholeOf(line.conn)),
    op: wholeOf(line.op) ?? -1,
    prefix: '',
    time,
    happenings: happeningsOf(line),
  };
}
