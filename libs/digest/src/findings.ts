// Habits of clients that cost the server, and signs that it is in trouble.
import { formatMs, type Warning } from '@charge/plan';
import { GROUP_NAMES, readLoggedFilter } from '@charge/traffic';
import { counted, formatCount, formatPercent, listed, percentage, sumOf } from '@charge/util';
import type { Digest, DigestAccount, DigestShape } from './model/digest.ts';
import type { Repeat } from './tally/repeats.ts';

/** Fewer make no habit. */
const FEWEST_TIMES = 20;
const MOST_REQUESTS_PER_CONNECTION = 2;
/** A search is named if it came this often, and is this share of all operations. */
const REPEATED = { times: 100, share: 0.01 };
/** Waiting is named if it is this share of all the time, and this long on average. */
const QUEUEING = { share: 0.25, meanMs: 1 };
const LIMITS = ['adminLimitExceeded', 'timeLimitExceeded', 'sizeLimitExceeded'];
const SMALLEST_PAGE = 10;

export type Repeated = Repeat & { name: string; meanEntries: number };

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

/** One finding for all the shapes that have some of what `countOf` counts. */
function onShapes(
  code: string,
  shapes: DigestShape[],
  countOf: (shape: DigestShape) => number,
  what: string,
): Warning[] {
  const some = shapes
    .filter((shape) => shape.type === 'search' && countOf(shape) > 0)
    .sort((a, b) => countOf(b) - countOf(a));
  const [count, names] = [sumOf(some, countOf), listed([...new Set(some.map(({ name }) => name))])];
  return finding(code, count > 0, `${counted(count, 'search', 'searches')} of ${names} ${what}`);
}

function onRepeat({ name, count, dn, filter, meanEntries }: Repeated, { servers }: Sums): Warning {
  const advice =
    servers.includes('openldap') && meanEntries >= SMALLEST_PAGE
      ? 'They may be the pages of paged searches, which OpenLDAP logs alike.'
      : 'A cache in the client would save most of them.';
  const search = `${readLoggedFilter(filter)?.filter} at ${dn || 'the root'}`;
  return {
    code: 'repeatedRequest',
    message: `${name} sent the same search at least ${formatCount(count)} times: ${search}. ${advice}`,
  };
}

export function findingsOn(sums: Sums, repeats: Repeated[]): Warning[] {
  // Event 1644 shows only some of a connection's requests.
  const accounts = sums.servers.includes('active-directory') ? [] : sums.accounts;
  const fewestRepeats = Math.max(REPEATED.times, REPEATED.share * sums.count);
  const noResult = 'have no result, as when a client gives up. Their time is not counted.';
  return [
    ...LIMITS.flatMap((limit) =>
      onShapes(
        'limitReached',
        sums.shapes,
        ({ results }) => results[limit] ?? 0,
        `ended with ${limit}, so the client may lack entries.`,
      ),
    ),
    ...onQueueing(sums),
    ...onShapes('unanswered', sums.shapes, ({ unanswered }) => (unanswered >= FEWEST_TIMES ? unanswered : 0), noResult),
    ...accounts.flatMap(onAccount),
    ...repeats.filter(({ count }) => count >= fewestRepeats).map((repeat) => onRepeat(repeat, sums)),
  ];
}
