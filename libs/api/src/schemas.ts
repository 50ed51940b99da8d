// These schemas check requests and make the OpenAPI document.
import { AGENT_LOSS_POLICIES, type PackedTraffic, type PlanSource } from '@charge/plan';
import { packedTrafficSchema } from '@charge/plan/schemas';
import { z } from 'zod';
import type * as Api from './contract.ts';
import { RUN_NAME, RUN_NAME_RULE } from './run-name.ts';

const LONGEST_TIME_MS = 24 * 24 * 3_600_000;
const MOST_AGENTS = 100_000;
const MOST_THREAD_FACTOR = 1024;

/** Every key of an object, optional or not, at any depth. */
type Keys<T> = T extends (infer Item)[] ? Keys<Item> : T extends object ? { [Key in keyof T]-?: Keys<T[Key]> } : T;
type Same<A, B> = [A, B, Keys<A>, Keys<B>] extends [B, A, Keys<B>, Keys<A>] ? unknown : never;

/** Compiles only if the schema has exactly the fields of the type. */
const schemaOf =
  <Shape>() =>
  <Schema extends z.ZodType>(schema: Schema & Same<z.input<Schema>, Shape>): Schema =>
    schema;

const texts = z.record(z.string(), z.string());
const labels = z
  .record(z.string().max(256), z.string().max(256))
  .refine((given) => Object.keys(given).length <= 64, 'at most 64 labels');
const counts = z.object({ count: z.number(), ok: z.number(), failed: z.number() });

export const runName = z.string().regex(RUN_NAME, RUN_NAME_RULE);

const planSource = schemaOf<PlanSource>()(
  z.strictObject({
    name: z.string().min(1).max(4096).describe("The plan's file name, for messages"),
    text: z.string().describe('The XML'),
    files: texts.optional().describe('The files that the plan names, in base64, by their path as the plan writes it'),
    traffic: z
      .record(
        z.string(),
        z
          .unknown()
          .refine((packed) => packedTrafficSchema.safeParse(packed).success, 'is no packed traffic') as z.ZodType<
          PackedTraffic,
          PackedTraffic
        >,
      )
      .optional()
      .describe("The sources of the plan's replays as Charge has packed them. Without this, send them in files"),
    env: texts.optional().describe('The environment variables that the plan reads'),
    params: texts.optional().describe('As -D name=value'),
    servers: texts.optional().describe('As --server NAME=URL'),
    thresholds: z.array(z.string()).optional().describe('As --threshold EXPR'),
    scale: z.number().positive().optional().describe('As --scale N'),
  }),
);

export const runRequest = schemaOf<Api.RunRequest>()(
  z.strictObject({
    source: planSource,
    settings: z
      .strictObject({
        seed: z.int().min(0).optional().describe('Random if absent'),
        onAgentLoss: z.enum(AGENT_LOSS_POLICIES).default('continue'),
        strict: z.boolean().optional().describe('As --strict: a run that passes with a doubt is incomplete'),
        name: runName.optional().describe('As --name: runs of one name make a trend'),
        trial: z
          .strictObject({
            rateFactor: z.number().positive(),
            durationMs: z.number().positive().max(LONGEST_TIME_MS),
            rates: z
              .array(z.number().min(0))
              .optional()
              .describe("For a plan without a rate: each seq's rate before the factor"),
            threadFactor: z
              .number()
              .min(1)
              .max(MOST_THREAD_FACTOR)
              .optional()
              .describe('Multiplies every nb and pool size'),
            isProbe: z.boolean().optional().describe('One thread for each host, no warm-up and no thresholds'),
          })
          .optional()
          .describe('One trial of a capacity search: every rate is multiplied, and held for this long'),
      })
      .prefault({}),
    agents: z.int().min(1).max(MOST_AGENTS).optional().describe('If absent, all that match `select`, and at least one'),
    select: labels.default({}).describe('Labels that each agent must carry'),
    waitMs: z.number().min(0).max(LONGEST_TIME_MS).default(300_000).describe('How long missing agents are waited for'),
  }),
);

export const scheduleRequest = schemaOf<Api.ScheduleRequest>()(
  runRequest.extend({
    at: z.string().max(64).optional().describe('Run once, at this time: 2030-01-31T02:00, 02:00 or +90m'),
    every: z.string().max(256).optional().describe('Run at each time of this cron expression. Needs settings.name'),
    tz: z.string().max(64).optional().describe('The time zone of `at` or `every`, such as Europe/Paris. UTC if absent'),
  }),
);

export const runSummary = schemaOf<Api.RunSummary>()(
  z.object({
    id: z.string(),
    status: z.enum(['queued', 'running', 'passed', 'failed', 'incomplete', 'cancelled']),
    plan: z.string().describe("The plan's file name"),
    name: z.string().optional().describe('Its --name'),
    schedule: z.string().optional().describe('The id of the schedule that made it'),
    dueAt: z.string().optional().describe('The time of that schedule for which it was made'),
    submittedAt: z.string(),
    startedAt: z.string().optional(),
    endedAt: z.string().optional(),
    agents: z.array(z.string()).describe('The names of its agents; empty until it starts'),
    waitingFor: z.string().optional().describe('Of a queued run: a phrase such as "2 more agents"'),
    canRepeat: z.boolean().optional().describe('True while the controller has its request, for POST …/repeat'),
    reason: z.string().optional().describe('This and what follows come from the report of a run that has ended'),
    durationMs: z.number().optional(),
    totals: counts.optional(),
    overall: counts.optional().describe('`totals` without unbinds'),
    perSecond: z.number().optional(),
    p99Ms: z.number().nullable().optional(),
    doubts: z.number().optional().describe('How many doubts its verdict has'),
  }),
);

export const pageQuery = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(50),
  cursor: z.string().max(1024).optional().describe('The `next` of the page before'),
});
export type PageQuery = z.output<typeof pageQuery>;

const next = z.string().nullable().describe('The cursor of the next page; null on the last');

export const runPage = schemaOf<Api.RunPage>()(z.object({ runs: z.array(runSummary).describe('Newest first'), next }));

export const scheduleSummary = schemaOf<Api.ScheduleSummary>()(
  z.object({
    id: z.string(),
    plan: z.string().describe("The plan's file name"),
    name: z.string().optional().describe('The name of its runs'),
    createdAt: z.string(),
    at: z.string().optional().describe('Of a schedule that runs once: its time, in UTC'),
    every: z.string().optional().describe('Of a schedule that repeats: its cron expression'),
    tz: z.string(),
    next: z.array(z.string()).describe('Its next three times, in UTC; fewer if it has no more'),
    servers: z
      .array(z.object({ name: z.string(), urls: z.array(z.string()) }))
      .optional()
      .describe('The servers that its runs load'),
    lastRun: z
      .object({
        id: z.string(),
        at: z.string().describe('The time that it was made for'),
        status: runSummary.shape.status.optional().describe('Absent if the run was deleted'),
      })
      .optional(),
    lastEnded: runSummary.optional().describe('The latest of its runs that has ended'),
    missedCount: z.number().describe('How many of its times were not run'),
    missed: z.array(z.object({ at: z.string(), reason: z.string() })).describe('The latest of them, newest first'),
  }),
);

export const trendSummary = schemaOf<Api.TrendSummary>()(
  z.object({
    name: z.string(),
    runs: z.number().describe('How many runs of that name have ended'),
    lastRun: runSummary,
  }),
);

export const agentPage = schemaOf<Api.AgentPage>()(
  z.object({
    agents: z
      .array(
        z.object({
          name: z.string(),
          labels: texts,
          workers: z.number(),
          version: z.string(),
          state: z.enum(['idle', 'busy', 'away']),
          runId: z.string().optional(),
        }),
      )
      .describe('By name'),
    next,
  }),
);

const planFault = z.object({
  file: z.string(),
  line: z.number(),
  column: z.number(),
  text: z.string().describe('The line itself'),
  caret: z.number().optional().describe('The index in `text` of what `column` points at'),
  message: z.string(),
});

export const checkResult = schemaOf<Api.CheckResult>()(
  z.object({
    faults: z.array(planFault).describe('Empty if the plan can run'),
    warnings: z.array(z.object({ code: z.string(), message: z.string() })),
    servers: z.array(z.string()).describe("The names of the plan's servers, for `source.servers`"),
  }),
);

export const apiError = schemaOf<Api.ApiErrorBody>()(
  z.object({
    code: z
      .string()
      .describe('badRequest, badPlan, unauthorized, forbidden, notFound, conflict, tooLarge, unavailable…'),
    message: z.string(),
    faults: z.array(planFault).optional().describe('With badPlan'),
  }),
);
