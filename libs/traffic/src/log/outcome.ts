// What a server says about its answer to a request. A figure that the source does not give is absent.

export interface Timing {
  /** How long the server took. It includes `queuedMs` wherever the source has that. */
  elapsedMs?: number;
  /** The wait for one of the server's threads. */
  queuedMs?: number;
  /** The time in that thread. */
  workMs?: number;
  /** Present if the source counts in whole milliseconds or whole seconds, so that 0 means "less than this". */
  resolutionMs?: number;
}

export interface Outcome extends Timing {
  result: number;
  /** The source has no result codes, so `result` is a success. */
  isResultAssumed?: boolean;
  entries?: number;
  /** How many entries the server read to find them. Few sources tell. */
  examined?: number;
  /** Only 389 DS and a recording tell. */
  page?: 'earlier' | 'last';
  boundAs?: string;
}

export type Comparison = 'equality' | 'substring' | 'presence' | 'approx' | 'inequality';

/** OpenLDAP has no index for this part of a filter. Other parts may still have narrowed the search. */
export interface MissingIndex {
  kind: 'missingIndex';
  attribute: string;
  comparison: Comparison;
}

/**
 * `partlyUnindexed`: a part of the filter has no index. 389 DS also says so of a filter with one part, if the branch
 * narrowed the search. `unknownAttribute`: the filter has an attribute that is not in the schema.
 */
export type IndexNote = MissingIndex | { kind: 'unindexed' | 'partlyUnindexed' | 'unknownAttribute' };
