/** Every tuned number that a verdict, a doubt or a capacity search rests on. */
export const TOLERANCES = {
  /** A difference of this many standard errors is not chance. A run makes dozens of such comparisons. */
  standardErrors: 3.5,
  /** A backlog under this share of the window's iterations is no shortfall. */
  shortfallShare: 0.01,
  /** An iteration at either edge of the window may fall on either side. */
  edgeIterations: 2,
  /** Fewer samples, or a smaller backlog, end nothing early. */
  fewestSamples: 20,
  /** Two measurements of one throughput differ by this share. */
  noiseShare: 0.05,
  /** A part under this share explains nothing, and a part over the next share explains the whole. */
  minorShare: 0.1,
  majorShare: 0.5,
  /** A rate or a time is clearly higher at this multiple. */
  clearly: 1.25,
  /** A wait is no part of the usual spread at this multiple of the mean, or at the next of the usual slowest answer. */
  farAboveMean: 10,
  farAboveSlowest: 3,
  /** A freeze ends in one or two seconds of a run, so the slowest answer at this quantile of its seconds is a usual one. */
  usualQuantile: 0.7,
  /** The longest usual gap between random arrivals, as a multiple of the mean gap. */
  poissonGap: 5,
  /** Timers are late by this much on an idle machine, and now and then by the next on a busy one. */
  timerMs: 5,
  lateMs: 50,
  /** A process that stands still for longer has more than a hiccup. */
  stallMs: 250,
  /** A worker that is this busy leaves answers unread. It spoils the times if it is so in the next share of its seconds. */
  busyShare: 0.9,
  busySecondsShare: 0.2,
  /** One bad second ends nothing early. A figure must worsen in this many seconds in a row. */
  worseningSeconds: 3,
  /** Experiments multiply a rate, the threads or a rest by this, which is far beyond any noise. */
  factor: 4,
  /** How long a run lasts that only looks at the server. */
  probeMs: 2000,
  /** How long a trial lasts while the search still climbs. A heavy overload shows in that time. */
  briefTrialMs: 3000,
  /** An overload can leave a server slow for a minute. A search waits no longer for it to recover. */
  longestRestMs: 64_000,
  /** A steady server needs about 7 trials. One that changes all the time would keep a search going for ever. */
  mostTrials: 25,
};
