// A server takes two authenticators of one account with the same time for a replay (RFC 4120, section 3.2.3). So each
// sender has microseconds of its own, and never uses one twice.

/** One of the workers of a run. */
export interface Sender {
  nth: number;
  of: number;
}

/** Servers allow five minutes. A clock that is set back by more than this is followed. */
const MOST_AHEAD_US = 60e6;

let lastUs = 0;

/** Workers share out the even microseconds. The odd ones are for clients outside the load, such as a monitor. */
export function uniqueUs(nowMs: number, sender?: Sender): number {
  const [period, own] = sender ? [2 * sender.of, 2 * sender.nth] : [2, 1];
  const nowUs = nowMs * 1000 + Math.floor((performance.now() % 1) * 1000);
  const earliest = nowUs > lastUs || lastUs - nowUs > MOST_AHEAD_US ? nowUs : lastUs + 1;
  return (lastUs = earliest + ((own - (earliest % period) + period) % period));
}
