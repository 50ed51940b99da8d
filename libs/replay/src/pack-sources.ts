import {
  ACTION,
  connectionAt,
  formatDuration,
  isUnread,
  LIMITS,
  PACKED_TRAFFIC_VERSION,
  sourceKey,
  stepAt,
  type PackedTraffic,
  type Plan,
  type SourceChoice,
} from '@charge/plan';
import {
  DAY_SECONDS,
  linesOf,
  logSize,
  noRequestIn,
  notesOn,
  RATE_WITHOUT_TIMES,
  REPLICATION,
  tally,
  timeText,
  type Source,
} from '@charge/traffic';
import { counted, formatCount, sumOf, UsageError } from '@charge/util';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BlockWriter } from './block-writer.ts';
import { StepCollector } from './step-collector.ts';

export interface PackOptions {
  /** Finds a file as the plan names it. */
  locate(file: string): Source;
  /** If it throws, so does the packing. */
  onProgress?(progress: { fraction?: number; text: string }): void;
  mostRequests?: number;
}

/** Reading takes about this share of the time, and sorting the rest. */
const READING_SHARE = 0.8;
/** Once this share of the limit has been read, the size of the files shows whether the rest will fit. */
const TELLING_SHARE = 0.01;
/** The later part of a file may hold fewer requests than the start. */
const ESTIMATE_MARGIN = 1.25;
const STEPS_PER_TURN = 20_000;
const SHORTEST_NOTED_SILENCE_MS = 600_000;

function refuseIfTooLong({ operations }: StepCollector, estimate: number, most: number): void {
  const isClear = operations >= TELLING_SHARE * most && estimate > ESTIMATE_MARGIN * most;
  if (operations <= most && !isClear) return;
  const size = isClear ? `about ${formatCount(Number(estimate.toPrecision(2)))} requests, and` : 'too many requests:';
  throw new UsageError(
    `the source has ${size} a replay takes at most ${formatCount(most)}. Choose a part of it with --from and --until`,
  );
}

function refuseIfYearsApart(first: number, time: number, zone: number): void {
  if (time - first <= LIMITS.sourceDays * DAY_SECONDS) return;
  throw new UsageError(
    `the source has requests at ${timeText(first, zone)} and at ${timeText(time, zone)}, and a replay covers at most ` +
      `${LIMITS.sourceDays} days. Choose a part of it with --from and --until`,
  );
}

function refuseEmpty({ leftOut, reader }: StepCollector, sources: Source[]): never {
  if (leftOut.size === 0) throw noRequestIn(sources, reader.facts);
  const reasons = [...leftOut].map(([reason, count]) => `\n  ${reason}: ${formatCount(count)}`);
  throw new UsageError(`every request in ${linesOf(sources, reader.facts)} was left out:${reasons.join('')}`);
}

/** A damaged time, or files of different days, would make a replay wait for most of its time. */
function notesOnSilence({ silence }: BlockWriter, durationMs: number, zone: number): string[] {
  const silentMs = Math.round(silence.length) * 1000;
  if (silentMs < Math.max(SHORTEST_NOTED_SILENCE_MS, durationMs / 2)) return [];
  const gap = `${formatDuration(silentMs)} after ${timeText(silence.from, zone)}`;
  return [`The source has no request for ${gap}, and the replay waits as long. --from and --until choose a part.`];
}

async function collect(
  choice: SourceChoice,
  sources: Source[],
  notes: string[],
  options: PackOptions,
): Promise<StepCollector> {
  const { onProgress, mostRequests = LIMITS.sourceRequests } = options;
  const collector = new StepCollector(choice);
  const size = sumOf(sources, logSize);
  let bytes = 0;
  const onBytes = (count: number): void => {
    const fraction = bytes > 0 && bytes <= size ? bytes / size : undefined;
    // A period may end anywhere.
    refuseIfTooLong(
      collector,
      choice.until === undefined && fraction ? collector.operations / fraction : 0,
      mostRequests,
    );
    bytes += count;
    onProgress?.({
      fraction: fraction && READING_SHARE * fraction,
      text: `${counted(collector.operations, 'request')} read`,
    });
  };
  const onCutShort = (note: string): void => void notes.push(note);
  for (const source of sources) await collector.reader.readFile(source, { onBytes, onCutShort });
  collector.reader.finish();
  refuseIfTooLong(collector, 0, mostRequests);
  return collector;
}

async function pack(choice: SourceChoice, options: PackOptions): Promise<PackedTraffic> {
  const sources = choice.files.map(options.locate);
  const notes: string[] = [];
  const collector = await collect(choice, sources, notes, options);
  const { spool, shapes, accounts, replicas, leftOut, changed, tlsConnections, operations } = collector;
  const { facts } = collector.reader;
  const writer = new BlockWriter(shapes, accounts.finish(), operations);
  let steps = 0;
  for (const second of spool.drain(facts.hasCoarseTimes)) {
    for (const step of second) {
      // A request before the first line that has a time goes with that line.
      step.time = Math.max(step.time, facts.earliestTime ?? step.time);
      refuseIfYearsApart(writer.firstTime ?? step.time, step.time, facts.zone);
      if (!replicas.has(connectionAt(step.bytes, 0))) writer.add(step);
      else if (stepAt(step.bytes, 0).action === ACTION.request) tally(leftOut, REPLICATION);
      if (++steps % STEPS_PER_TURN > 0) continue;
      options.onProgress?.({
        fraction: READING_SHARE + (1 - READING_SHARE) * Math.min(1, steps / operations),
        text: 'sorting the requests',
      });
      await nextTurn();
    }
  }
  const written = writer.finish();
  if (written.operations === 0) refuseEmpty(collector, sources);

  const hasTimes = facts.firstTime !== undefined;
  if (!hasTimes)
    notes.push(
      `The source has no times that Charge can read, so it is played at ${RATE_WITHOUT_TIMES} requests a second.`,
    );
  const summary = {
    ...written,
    ...(hasTimes && {
      period: { from: timeText(writer.firstTime!, facts.zone), until: timeText(writer.lastTime, facts.zone) },
    }),
    tlsConnections,
    leftOut: Object.fromEntries(leftOut),
    changed: Object.fromEntries(changed),
    missing: sumOf([...leftOut], ([reason, count]) => (reason === REPLICATION ? 0 : count)),
    notes: [...notes, ...notesOn(facts), ...notesOnSilence(writer, written.durationMs, facts.zone)],
  };
  return { formatVersion: PACKED_TRAFFIC_VERSION, summary, blocks: writer.blocks };
}

/** Reads those sources of a plan's replays that it lacks. The result goes into its PlanSource as `traffic`. */
export async function packSources({ seqs }: Plan, options: PackOptions): Promise<Record<string, PackedTraffic>> {
  const traffic: Record<string, PackedTraffic> = {};
  for (const { replay } of seqs) {
    if (replay && isUnread(replay)) traffic[sourceKey(replay.source)] ??= await pack(replay.source, options);
  }
  return traffic;
}
