// The parameters of a modelled server, and what it notes of each request.

/** From and to, in milliseconds after the start of the first run. */
export type Stretch = [number, number];

/** What one host can do. Its memory lasts from one run to the next. */
export interface HostSpec {
  /** The mean time of one request. */
  serviceMs: number;
  spread?: 'fixed' | 'even' | 'exponential' | 'tail';
  /** By label: the multiple of `serviceMs` that such a request takes. */
  costs?: Record<string, number>;
  /** How many requests it serves at once. Without it, any number. */
  workers?: number;
  /** It works through the requests of a connection one after the other. */
  isSerial?: boolean;
  /** It answers `busy` to requests above this many in a second. */
  busyAbove?: number;
  /** Searches above this many in a second find nothing, at once. */
  emptyAbove?: number;
  /** From then on, every search finds nothing, at once. */
  emptyFromMs?: number;
  /** Its first answers take this multiple of the time: less if they are cached, and more if it is cold. */
  firstAnswers?: { count: number; factor: number };
  /** Its cache fills: times fall evenly from this multiple, over this long. */
  warmsUp?: { factor: number; overMs: number };
  /** Its times are each of these multiples in turn, for this long, as on a shared machine. */
  wanders?: { factors: number[]; everyMs: number };
  /** Each request spends a credit, and waits for one if there is none. */
  credits?: { most: number; perSecond: number };
  /** Requests fill a buffer that drains at this rate. When it is full, they wait until it is half empty. */
  buffer?: { size: number; perSecond: number };
  /** Once a request has queued for a second, times are this multiple, until none has queued so for this long. */
  afterOverload?: { factor: number; forMs: number };
  /** It closes further connections, or leaves them waiting until another ends. */
  mostConnections?: { count: number; beyond: 'closed' | 'waiting' };
  handshakeMs?: number;
  handshakeWorkers?: number;
}

export interface ServerSpec extends HostSpec {
  /** How each host differs. The plan then spreads its connections over them. */
  replicas?: Partial<HostSpec>[];
  /** One way. */
  networkMs?: number;
  /** It does nothing, and closes nothing. */
  freezes?: Stretch[];
  /** The same again and again, as for garbage collection. */
  pauses?: { ms: number; everyMs: number };
  /** It drops its connections and refuses new ones. */
  outages?: Stretch[];
  /** This share of requests gets no answer. */
  lostShare?: number;
  /** How long after a write it tells the watchers. */
  deliveryMs?: number;
  /** In place of that: the delay of each copy that a watcher gets of a write. None means that it is lost. */
  copiesOf?(write: Served, watcher: number): number[];
  /** For one case's own faults: what to do with a request instead. */
  override?(request: Served): { code?: number; serviceMs?: number; entries?: number; isLost?: boolean } | undefined;
}

/** One request. Its times are on the simulation's clock, as the client's end of the network sees them. */
export interface Served {
  type: string;
  /** Counts the requests of its type from 0. */
  nth: number;
  /** As the plan wrote them into the request. */
  seq?: string;
  label?: string;
  iteration?: number;
  sentAt: number;
  /** When its connection was dialled, if it is the first request there; else `sentAt`. */
  begunAt: number;
  /** The work that it took, without any wait. */
  neededMs: number;
  code: number;
  entries: number;
  /** Infinity if no answer reached the client. */
  answeredAt: number;
  /** When the generator read the answer, which is later if it was busy or paused. */
  readAt?: number;
  /** When its connection ended, if that was before the answer. */
  cutAt: number;
}
