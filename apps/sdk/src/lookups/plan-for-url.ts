// From a server's URL to a plan of lookups, for `run URL`, `capacity URL` and `init --url`.
import { parseLdapUrl } from '@charge/ldap/syntax/url';
import { sumOf } from '@charge/util/collections';
import { UsageError } from '@charge/util/errors';
import { directoryAccess } from '../directory/access.ts';
import { DirectoryReader } from './directory-reader.ts';
import { DEFAULT_DURATION_MS, DEFAULT_RATE, type LookupOptions } from '@charge/cli/options/lookup-options';
import { lookupPlan, WEIGHTS, type LookupLoad, type LookupPlan } from './lookup-plan.ts';
import { surveyText, type Purpose } from './survey-text.ts';
import { survey, type Survey } from './survey.ts';

const THREADS = { fewest: 4, most: 200, forCapacity: 32 };
/** Enough threads are given for the rate to be reached if each search takes this long. */
const ALLOWED_SEARCH_SECONDS = 0.25;
/** The most time that the server should spend on each second of the default rate. */
const GENTLE_WORK_MS = 500;

export interface PlanForUrl extends LookupPlan {
  /** Holds the bind's password, which the plan reads from the environment. */
  env: Record<string, string>;
  /** What was found, and what will be sent. */
  summary: string;
}

type Flags = LookupOptions & { threshold?: string[]; maxRate?: number };

/** The base and the filter that follow the host in an LDAP URL (RFC 4516). */
function searchIn(url: string): { dn?: string; filter?: string } {
  const path = /^[^/]*\/\/[^/?]*(.*)$/s.exec(url.trim())?.[1].replace(/^\?/, '/?') ?? '';
  const parsed = parseLdapUrl(`ldap://host${path}`);
  if (parsed) return parsed;
  throw new UsageError('the URL cannot be read after its host. Give the base and the filter with --base and --filter');
}

/** The default rate keeps less than one of the server's threads busy, even where a lookup is not indexed. */
function gentleRate({ lookups }: Survey): number {
  const meanMs =
    sumOf(lookups, ({ label, costMs }) => WEIGHTS[label] * costMs) / sumOf(lookups, ({ label }) => WEIGHTS[label]);
  return Math.max(1, Math.min(DEFAULT_RATE, Math.floor(GENTLE_WORK_MS / meanMs)));
}

function loadOf(found: Survey, flags: Flags, purpose: Purpose): LookupLoad {
  const {
    maxRate = Infinity,
    rate = Math.min(maxRate, gentleRate(found)),
    duration: durationMs = DEFAULT_DURATION_MS,
  } = flags;
  const needed = Math.min(THREADS.most, Math.ceil(rate * ALLOWED_SEARCH_SECONDS));
  const threads = Math.max(needed, purpose === 'capacity' ? THREADS.forCapacity : THREADS.fewest);
  // A percentile can be judged only on enough searches.
  const searches = purpose === 'capacity' ? Infinity : (rate * durationMs) / 1000;
  const percentile = searches >= 100 ? 'p99' : searches >= 20 ? 'p95' : 'max';
  return { rate, maxRate, durationMs, threads, percentile: flags.threshold ? undefined : percentile };
}

/** `planFile` is where the plan will be, for the names of the files beside it. */
export async function planForUrl(url: string, flags: Flags, purpose: Purpose, planFile: string): Promise<PlanForUrl> {
  if (flags.duration === 0) throw new UsageError('--duration must be longer than 0');
  const inUrl = searchIn(url);
  const access = await directoryAccess(url, flags);
  const reader = new DirectoryReader(access.url, access.target);
  const given = { base: flags.base ?? inUrl.dn, filter: flags.filter ?? inUrl.filter };
  const found = await survey(reader, given).finally(() => reader.close());
  const load = loadOf(found, flags, purpose);
  return { ...lookupPlan(planFile, access, found, load), env: access.env, summary: surveyText(found, load, purpose) };
}
