// From a server's URL to a plan of lookups, for `run URL`, `capacity URL` and `init --url`.
import { parseLdapUrl } from '@charge/ldap/syntax';
import { sumOf, UsageError } from '@charge/util';
import { directoryAccess } from '../directory/access.ts';
import { DirectoryReader } from './directory-reader.ts';
import { lookupPlan, WEIGHTS, type LookupLoad, type LookupPlan } from './lookup-plan.ts';
import { surveyText, type Purpose } from './survey-text.ts';
import { survey, type Survey } from './survey.ts';
import { DEFAULT_LOOKUPS } from '../common/limits.ts';
import { checkOptions, EXPRESSIONS, millisecondsOf, oneOf, POSITIVE } from '../common/option-rules.ts';
import { loadPlan } from '../plan/load-plan.ts';
import { ParsedPlan } from '../plan/parsed-plan.ts';
import { LOOKUP_RULES, type LookupOptions } from './options.ts';

const PLAN_NAME = 'lookups';
const THREADS = { fewest: 4, most: 200, forCapacity: 32 };
/** Enough threads are given for the rate to be reached if each search takes this long. */
const ALLOWED_SEARCH_SECONDS = 0.25;
/** The most time that the server should spend on each second of the default rate. */
const GENTLE_WORK_MS = 500;

interface PlanForUrl extends LookupPlan {
  /** Holds the bind's password, which the plan reads from the environment. */
  env: Record<string, string>;
  /** What was found, and what will be sent. */
  summary: string;
}

export interface UrlPlanOptions extends LookupOptions {
  /** The function that will get the plan. A plan for `capacity` has more connections. `run` by default. */
  for?: 'run' | 'capacity';
  /** Takes the place of the plan's own threshold. */
  threshold?: string | string[];
  /** The `maxRate` that `capacity` will get. The plan's default rate stays within it. */
  maxRate?: number;
}

export interface UrlPlan extends ParsedPlan {
  /** What was found on the server, and what the plan sends, for people to read. */
  summary: string;
}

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
  return Math.max(1, Math.min(DEFAULT_LOOKUPS.rate, Math.floor(GENTLE_WORK_MS / meanMs)));
}

function loadOf(found: Survey, flags: UrlPlanOptions, purpose: Purpose): LookupLoad {
  const { maxRate = Infinity, rate = Math.min(maxRate, gentleRate(found)) } = flags;
  const durationMs = millisecondsOf(flags.duration ?? DEFAULT_LOOKUPS.durationMs);
  const needed = Math.min(THREADS.most, Math.ceil(rate * ALLOWED_SEARCH_SECONDS));
  const threads = Math.max(needed, purpose === 'capacity' ? THREADS.forCapacity : THREADS.fewest);
  // A percentile can be judged only on enough searches.
  const searches = purpose === 'capacity' ? Infinity : (rate * durationMs) / 1000;
  const percentile = searches >= 100 ? 'p99' : searches >= 20 ? 'p95' : 'max';
  return { rate, maxRate, durationMs, threads, percentile: flags.threshold ? undefined : percentile };
}

/** `planFile` is where the plan will be, for the names of the files beside it. */
export async function planForUrl(
  url: string,
  flags: UrlPlanOptions,
  purpose: Purpose,
  planFile: string,
): Promise<PlanForUrl> {
  if (millisecondsOf(flags.duration ?? 1) === 0) throw new UsageError('--duration must be longer than 0');
  const inUrl = searchIn(url);
  const access = await directoryAccess(url, flags);
  const reader = new DirectoryReader(access.url, access.target);
  const given = { base: flags.base ?? inUrl.dn, filter: flags.filter ?? inUrl.filter };
  const found = await survey(reader, given).finally(() => reader.close());
  const load = loadOf(found, flags, purpose);
  const plan = lookupPlan(planFile, access, found, load);
  // Only `init` writes the files.
  const warnings = purpose === 'init' ? plan.fileWarnings.map((line) => `${line}\n`).join('') : '';
  return { ...plan, env: access.env, summary: surveyText(found, load, purpose) + warnings };
}

export async function planFromUrl(url: string | URL, options: UrlPlanOptions = {}): Promise<UrlPlan> {
  checkOptions(options, { ...LOOKUP_RULES, for: oneOf('run', 'capacity'), threshold: EXPRESSIONS, maxRate: POSITIVE });
  const { text, files: csvs, env, summary } = await planForUrl(String(url), options, options.for ?? 'run', PLAN_NAME);
  const files = Object.fromEntries(
    Object.entries(csvs).map(([name, csv]) => [name, Buffer.from(csv).toString('base64')]),
  );
  const thresholds = options.threshold === undefined ? undefined : [options.threshold].flat();
  return Object.assign(new ParsedPlan(loadPlan({ name: PLAN_NAME, text, files, env, thresholds })), { summary });
}
