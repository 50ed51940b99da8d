// The reads of logs and recordings, as a replay would send them.
import { CONTROL_OID, RESULT } from '@charge/ldap/syntax';
import { ACTION, type Login, type Replay, type SourceChoice } from '@charge/plan';
import { RequestTranslator } from '@charge/replay';
import {
  logSize,
  notesOn,
  REPLICATION,
  START_TLS,
  tally,
  TrafficReader,
  type Exchange,
  type Source,
} from '@charge/traffic';
import { counted, sumOf } from '@charge/util';
import { NOT_READS, type ReadSet } from './read-set.ts';

export interface SourceReading extends Pick<SourceChoice, 'as' | 'from' | 'until'> {
  sources: Source[];
  passwords: Replay['passwords'];
  /** If it throws, so does the reading. */
  onProgress(progress: { fraction?: number; text: string }): void;
}

const NO_READ: Record<string, string | undefined> = {
  ...{ modify: NOT_READS.writes, add: NOT_READS.writes, delete: NOT_READS.writes, rename: NOT_READS.writes },
  ...{ bind: NOT_READS.binds, whoami: NOT_READS.others },
};
const WITHOUT_LIMIT =
  "searches that ended at a size limit are sent without one, since a log does not show the client's";

/** Why an operation is not compared, whoever sent it. */
function reasonAgainst({ request }: Exchange): string | undefined {
  if (request.controls?.some(({ oid }) => oid === CONTROL_OID.dirsync)) return REPLICATION;
  if (request.type !== 'leftOut') return NO_READ[request.type];
  // Any other may have been a read.
  return request.was === 'extended' && request.reason !== REPLICATION ? NOT_READS.others : request.reason;
}

export async function addSourceReads(reads: ReadSet, reading: SourceReading): Promise<void> {
  const { sources, passwords, onProgress } = reading;
  const translator = new RequestTranslator(false);
  const onExchange = (exchange: Exchange): void => {
    const { request, outcome } = exchange;
    if (['unbind', 'abandon'].includes(request.type) || outcome?.result === RESULT.saslBindInProgress) return;
    if (request.type === 'leftOut' && request.reason === START_TLS) return;
    const reason = reasonAgainst(exchange);
    if (reason) return reads.leaveOut(reason);
    let change: string | undefined;
    if (request.type === 'search') {
      // A first page is followed to the end of its search.
      if (request.page?.after !== undefined && request.page.after >= 0) return;
      // A replay takes the number of entries for the limit, which would hide that the servers' own limits differ.
      if (!request.isRecorded && request.sizeLimit === undefined && outcome?.result === RESULT.sizeLimitExceeded)
        change = WITHOUT_LIMIT;
      request.sizeLimit ??= 0;
    }
    const sent = translator.translate(exchange, reader.facts.lastTime);
    if (typeof sent === 'string') return reads.leaveOut(sent);
    if (sent.action === ACTION.subscription) return reads.leaveOut(NOT_READS.watches);
    if ((change ??= sent.change)) tally(reads.changed, change);
    reads.add(reads.sender(JSON.parse(sent.login) as Login, passwords), sent.request!, sent.controls, sent.entries > 0);
  };
  const reader = new TrafficReader({ onExchange }, reading);

  const size = sumOf(sources, logSize);
  let bytes = 0;
  const onBytes = (count: number): void =>
    onProgress({
      fraction: (bytes += count) <= size ? bytes / size : undefined,
      text: `${counted(reads.operations, 'request')} read`,
    });
  for (const source of sources)
    await reader.readFile(source, { onBytes, onCutShort: (note) => reads.notes.push(note) });
  reader.finish();
  reads.notes.push(...notesOn(reader.facts));
}
