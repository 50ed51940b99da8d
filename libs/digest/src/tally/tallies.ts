// Adds up the stream of requests by sender and shape, in memory that does not follow the source's size.
import {
  detached,
  watchOf,
  type Connection,
  type Exchange,
  type MissingIndex,
  type TrafficListener,
} from '@charge/traffic';
import { entryOf } from '@charge/util';
import { MissingIndexes, SearchEvidence } from './evidence.ts';
import { Figures } from './figures.ts';
import { HeavyHitters } from './heavy-hitters.ts';
import { Repeats } from './repeats.ts';
import { Senders, type Sender } from './senders.ts';
import { hasShape, OTHER_SHAPES, shapeKey, shapeOf, skeletonOf, typeOf, type Shape } from './shape.ts';
import { Timeline } from './timeline.ts';

export const MOST_TALLIES = 5000;
/** Ranks the requests that have no time by their count. */
const LEAST_COST_MS = 0.001;
const MOST_WITH_ONE_HINT = 64;

export interface Tally {
  /** Equal for one shape, whoever sent it. */
  key: string;
  sender: Sender;
  shape: Shape;
  figures: Figures;
  /** Only for a search of a branch. A read of one entry uses no index. */
  evidence?: SearchEvidence;
  repeats?: Repeats;
}

const hintOf = ({ filter, type }: Shape): string => filter || type;

export class Tallies implements TrafficListener {
  readonly senders = new Senders();
  readonly timeline = new Timeline<Sender>();
  readonly missingIndexes = new MissingIndexes();
  readonly requests: Record<string, number> = {};
  connections = 0;
  /** Answered requests without a time, and those whose time is rounded to a millisecond or more. */
  untimed = 0;
  coarsestMs = 0;
  readonly #rest = new Map<Sender, Figures>();
  readonly #kept = new HeavyHitters<string, Tally>(
    MOST_TALLIES,
    ({ figures }) => (figures.totalMs ?? 0) + LEAST_COST_MS * figures.count,
    ({ sender, figures, shape }) => {
      entryOf(this.#rest, sender, () => new Figures()).merge(figures);
      this.#byHint.delete(hintOf(shape));
    },
  );
  /** Some tallies by their filter or their type. Building and looking up a whole key takes ten times as long. */
  readonly #byHint = new Map<string, Tally[]>();

  onExchange(exchange: Exchange): void {
    const { request, outcome, time, indexNotes } = exchange;
    const type = typeOf(exchange);
    this.requests[type] = (this.requests[type] ?? 0) + 1;
    if (type === 'unbind' || type === 'abandon') return;
    // A subscription's time is how long the client listened.
    const ms = (request.watch || request.controls) && watchOf(exchange, false) ? undefined : outcome?.elapsedMs;
    const tally = this.#tallyOf(exchange, this.senders.of(exchange, ms));
    tally.figures.add(exchange, ms);
    if (outcome && outcome.elapsedMs === undefined) this.untimed++;
    this.coarsestMs = Math.max(this.coarsestMs, outcome?.resolutionMs ?? 0);
    if (time !== undefined) this.timeline.add(tally.sender, time, ms ?? 0);
    if (request.type !== 'search') return;
    tally.repeats?.add(request);
    if (ms === outcome?.elapsedMs) tally.evidence?.add(request, exchange);
    if (indexNotes) for (const note of indexNotes) if (note.kind === 'missingIndex') this.missingIndexes.add(note);
  }

  onConnectionEnd(connection: Connection): void {
    if (connection.hasStart) this.connections++;
    this.senders.end(connection);
  }

  onLooseNote(note: MissingIndex): void {
    this.missingIndexes.add(note);
  }

  /** Present if some shapes had to be dropped: the most time that any other may lack. */
  get mostLostMs(): number | undefined {
    return this.#kept.hasDropped ? this.#kept.mostLost : undefined;
  }

  finish(): Tally[] {
    this.senders.finish();
    const rest = Array.from(this.#rest, ([sender, figures]) => ({
      key: '',
      sender,
      shape: OTHER_SHAPES,
      figures,
    }));
    return [...this.#kept.items(), ...rest];
  }

  #tallyOf(exchange: Exchange, sender: Sender): Tally {
    const skeleton = skeletonOf(exchange);
    const hint = skeleton ?? exchange.request.type;
    const alike = this.#byHint.get(hint);
    if (alike) for (const tally of alike) if (tally.sender === sender && hasShape(exchange, tally.shape)) return tally;
    const key = `${sender.id} ${shapeKey(exchange, skeleton)}`;
    const tally = this.#kept.get(key) ?? this.#newTally(detached(key), sender, shapeOf(exchange, skeleton));
    if (hintOf(tally.shape) !== hint || !hasShape(exchange, tally.shape)) return tally;
    const listed = entryOf(this.#byHint, hintOf(tally.shape), () => []);
    if (listed.length < MOST_WITH_ONE_HINT) listed.push(tally);
    return tally;
  }

  #newTally(key: string, sender: Sender, shape: Shape): Tally {
    const isSearch = shape.filter !== '';
    return this.#kept.add(key, {
      key: key.slice(key.indexOf(' ') + 1),
      sender,
      shape,
      figures: new Figures(),
      evidence: isSearch && shape.scope !== 'base' ? new SearchEvidence() : undefined,
      repeats: isSearch ? new Repeats() : undefined,
    });
  }
}
