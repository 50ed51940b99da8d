import { isLdapUrl } from '@charge/ldap/syntax';
import type { Plan, PlanSource, Warning } from '@charge/plan';
import { UsageError } from '@charge/util';
import { pathOf } from '../common/files.ts';
import { loadPlan, type LoadedPlan } from './load-plan.ts';
import { checkOptions, custom, EXPRESSIONS, isRecordOf, isText, POSITIVE, type Rules } from '../common/option-rules.ts';

export interface PlanOptions {
  /** Values for the plan's params, by name. */
  define?: Record<string, string | number>;
  /** A URL for the default server, or URLs by server name. */
  server?: string | Record<string, string>;
  /** Thresholds to add to the plan's own, such as `'search.p99<20ms'`. */
  threshold?: string | string[];
  /** Multiplies every rate of the plan, and its threads and pools with them. */
  scale?: number;
}

export const PLAN_RULES: Rules<PlanOptions> = {
  define: custom(
    (value) => isRecordOf((one) => isText(one) || Number.isFinite(one), value),
    'strings or numbers, by name',
  ),
  server: custom((value) => isText(value) || isRecordOf(isText, value), 'a URL, or URLs by server name'),
  threshold: EXPRESSIONS,
  scale: POSITIVE,
};

/** A file's path, a plan's XML, or what `parsePlan` returned. XML reads its data files from the current folder. */
export type PlanInput = string | URL | ParsedPlan;

/** A plan without faults. Its own properties hold no secret, so it is safe to print. */
export class ParsedPlan {
  /** The file's name, without its folder. */
  readonly name: string;
  /** The XML, with secrets masked. */
  readonly text: string;
  readonly warnings: Warning[];
  readonly #loaded: LoadedPlan;

  /** @internal */
  constructor(loaded: LoadedPlan) {
    ({ name: this.name, maskedText: this.text, warnings: this.warnings } = loaded.plan);
    this.#loaded = loaded;
  }

  /** The plan with its files and secrets, as `ControllerClient.submit` takes it. */
  get source(): PlanSource {
    return this.#loaded.source;
  }

  /** @internal */
  get model(): Plan {
    return this.#loaded.plan;
  }
}

/** Whether it starts with a scheme, such as `kerberos://`. The rest is not checked. */
export const isUrl = (text: string): boolean => /^[a-z][a-z\d+.-]+:\/\//i.test(text);

function sourceOf(input: PlanInput): Parameters<typeof loadPlan>[0] {
  if (input instanceof ParsedPlan) return input.source;
  if (isLdapUrl(String(input))) {
    throw new UsageError("a server's URL is not a plan. Make one with planFromUrl(), or with `charge init --url URL`");
  }
  if (input instanceof URL) return { name: pathOf(input) };
  if (typeof input !== 'string') throw new UsageError("give the plan as a file's path, as XML, or from parsePlan()");
  if (isUrl(input)) {
    throw new UsageError(
      "give a plan's file, not a URL. Only an LDAP server can be tested by its URL alone: name any other in a plan",
    );
  }
  return /^\s*</.test(input) ? { name: 'plan.xml', text: input } : { name: input };
}

function merged(earlier: Record<string, string> | undefined, later: object | undefined): typeof earlier {
  return later
    ? { ...earlier, ...Object.fromEntries(Object.entries(later).map(([name, value]) => [name, `${value}`])) }
    : earlier;
}

/**
 * Reads and checks a plan without connecting to anything. Throws a `PlanError` that lists all of its faults, or a
 * `UsageError` if the file cannot be read.
 */
export function parsePlan(plan: PlanInput, options: PlanOptions = {}): ParsedPlan {
  checkOptions(options, PLAN_RULES);
  const { define, server, threshold, scale } = options;
  if (plan instanceof ParsedPlan && (define ?? server ?? threshold ?? scale) === undefined) return plan;
  const source = sourceOf(plan);
  return new ParsedPlan(
    loadPlan({
      ...source,
      ...(scale !== undefined && { scale }),
      params: merged(source.params, define),
      servers: merged(source.servers, typeof server === 'string' ? { default: server } : server),
      thresholds: threshold === undefined ? source.thresholds : [source.thresholds ?? [], threshold].flat(),
    }),
  );
}
