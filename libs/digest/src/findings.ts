// Habits of clients that cost the server, and signs that it is in trouble.
import { formatMs, type Warning } from '@charge/plan';
import { GROUP_NAMES, readLoggedFilter } from '@charge/traffic';
import { counted, formatCount, formatPercent, percentage, sumOf } from '@charge/util';
import type { Digest, DigestAccount, DigestShape } from './model.ts';
import type { Repeat } from './tally/repeats.ts';

/** Fewer make no habit. */
const FEWEST_TIMES = 20;
const MOST_REQUESTS_PER_CONNECTION = 2;
/** A search is named if it came this often, and is this share of all operations. */
const REPEATED = { times: 100, share: 0.01 };
/** Waiting is named if it is this share of all the time, and this long on average. */
const QUEUEING = { share: 0.25, meanMs: 1 };
const LIMITS = ['sizeLimitExceeded', 'timeLimitExceeded', 'adminLimitExceeded'];

export type Repeated = Repeat & { name: string };

type Sums = Pick<Digest, 'servers' | 'count' | 'totalMs' | 'queuedMs' | 'shapes' | 'accounts'>;

const finding = (code: string, isFound: unknown, message: string): Warning[] => (isFound ? [{ code, message }] : []);

function onQueueing({ count, totalMs, queuedMs, shapes }: Sums): Warning[] {
  if (!queuedMs || queuedMs < QUEUEING.share * totalMs! || queuedMs < QUEUEING.meanMs * count) return [];
  const workOf = (shape: DigestShape): number => (shape.totalMs ?? 0) - (shape.queuedMs ?? 0);
  const busiest = shapes.reduce((most, shape) => (workOf(shape) > workOf(most) ? shape : most));
  const [waited, worked] = [percentage(queuedMs, totalMs!), percentage(workOf(busiest), totalMs! - queuedMs)];
  const message = `Requests spent ${formatPercent(waited)} of their time waiting for one of the server's threads, ${formatMs(queuedMs / count)} on average. Without that wait, ${busiest.name} costs most: ${formatPercent(worked)}.`;
  return [{ code: 'queueing', message }];
}

function onAccount({ name, count, binds, failedBinds, connections, addresses }: DigestAccount): Warning[] {
  const [requests, from] = [count - binds, addresses.length > 0 ? ` Its busiest address is ${addresses[0]}.` : ''];
  // A person's login needs a connection of its own.
  const isClient = name === GROUP_NAMES.anonymous || !Object.values(GROUP_NAMES).includes(name);
  return [
    ...finding(
      'connectionPerRequest',
      isClient &&
        Math.min(requests, connections) >= FEWEST_TIMES &&
        requests <= MOST_REQUESTS_PER_CONNECTION * connections,
      `${name} opened ${counted(connections, 'connection')} for ${counted(requests, 'request')} besides binds. Keeping a connection open would save the server that work.`,
    ),
    ...finding(
      'failedBinds',
      failedBinds >= FEWEST_TIMES && 2 * failedBinds > binds,
      `${formatCount(failedBinds)} of ${counted(binds, 'bind')} for ${name} failed.${from}`,
    ),
  ];
}

function onShape({ name, count, results, unanswered, type }: DigestShape): Warning[] {
  const limits = LIMITS.filter((result) => results[result] > 0);
  const limited = sumOf(limits, (result) => results[result]);
  return [
    ...finding(
      'limitReached',
      limited > 0,
      `${formatCount(limited)} of ${counted(count, 'search', 'searches')} of ${name} ended with ${limits.join(' or ')}, so the client may lack entries.`,
    ),
    ...finding(
      'unanswered',
      type === 'search' && unanswered >= FEWEST_TIMES,
      `${formatCount(unanswered)} of ${counted(count, 'search', 'searches')} of ${name} have no result, as when a client gives up. Their time is not counted.`,
    ),
  ];
}

export function findingsOn(sums: Sums, repeats: Repeated[]): Warning[] {
  // Event 1644 shows only some of a connection's requests.
  const accounts = sums.servers.includes('active-directory') ? [] : sums.accounts;
  const repeated = repeats
    .filter(({ count }) => count >= Math.max(REPEATED.times, REPEATED.share * sums.count))
    .map(({ name, count, dn, filter }) => ({
      code: 'repeatedRequest',
      message: `${name} sent the same search at least ${formatCount(count)} times: ${readLoggedFilter(filter)?.filter} at ${dn || 'the root'}. A cache in the client would save most of them.`,
    }));
  return [...onQueueing(sums), ...sums.shapes.flatMap(onShape), ...accounts.flatMap(onAccount), ...repeated];
}
