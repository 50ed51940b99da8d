// What travels over /api/v1. These schemas check requests and make the OpenAPI document; clients import the types only.
// Fields may be added; none may change or go.
import type { PlanSource } from '@charge/plan/parser/plan-source';
import type { Progress } from '@charge/report/model/progress';
import type { Report } from '@charge/report/model/report';
import { AGENT_LOSS_POLICIES } from '@charge/plan/shards/run-settings';
import { z } from 'zod';

const LONGEST_TIME_MS = 24 * 24 * 3_600_000;
const MOST_AGENTS = 100_000;

const texts = z.record(z.string(), z.string());
const labels = z
  .record(z.string().max(256), z.string().max(256))
  .refine((given) => Object.keys(given).length <= 64, 'at most 64 labels');

const planSource = z.strictObject({
  name: z.string().min(1).max(4096).describe("The plan's file name, for messages"),
  text: z.string().describe('The XML'),
  files: texts.optional().describe('The files that the plan names, in base64, by their path as the plan writes it'),
  env: texts.optional().describe('The environment variables that the plan reads'),
  params: texts.optional().describe('As -D name=value'),
  servers: texts.optional().describe('As --server NAME=URL'),
  thresholds: z.array(z.string()).optional().describe('As --threshold EXPR'),
}) satisfies z.ZodType<PlanSource>;

export const checkRequest = z.strictObject({ source: planSource });

export const runRequest = checkRequest.extend({
  settings: z
    .strictObject({
      seed: z.int().min(0).optional().describe('Random if absent'),
      onAgentLoss: z.enum(AGENT_LOSS_POLICIES).default('continue'),
      trial: z
        .strictObject({ rateFactor: z.number().positive(), durationMs: z.number().positive().max(LONGEST_TIME_MS) })
        .optional()
        .describe('One trial of a capacity search: every rate is multiplied, and held for this long'),
    })
    .prefault({}),
  agents: z.int().min(1).max(MOST_AGENTS).optional().describe('If absent, all that match `select`, and at least one'),
  select: labels.default({}).describe('Labels that each agent must carry'),
  waitMs: z.number().min(0).max(LONGEST_TIME_MS).default(300_000).describe('How long missing agents are waited for'),
});
export type RunRequest = z.input<typeof runRequest>;

export const runSummary = z.object({
  id: z.string(),
  status: z.enum(['queued', 'running', 'passed', 'failed', 'incomplete', 'cancelled']),
  plan: z.string().describe("The plan's file name"),
  submittedAt: z.string(),
  startedAt: z.string().optional(),
  endedAt: z.string().optional(),
  agents: z.array(z.string()).describe('The names of its agents; empty until it starts'),
  waitingFor: z.string().optional().describe('Of a queued run: a phrase such as "2 more agents"'),
  reason: z.string().optional().describe('This and what follows come from the report of a run that has ended'),
  durationMs: z.number().optional(),
  totals: z.object({ count: z.number(), ok: z.number(), failed: z.number() }).optional(),
  perSecond: z.number().optional(),
  p99Ms: z.number().nullable().optional(),
});
export type RunSummary = z.output<typeof runSummary>;

export const pageQuery = z.object({
  limit: z.coerce.number().int().min(1).max(1000).default(50),
  cursor: z.string().max(1024).optional().describe('The `next` of the page before'),
});
export type PageQuery = z.output<typeof pageQuery>;

const next = z.string().nullable().describe('The cursor of the next page; null on the last');

export const runPage = z.object({ runs: z.array(runSummary).describe('Newest first'), next });
export type RunPage = z.output<typeof runPage>;

const agentSummary = z.object({
  name: z.string(),
  labels: texts,
  workers: z.number(),
  version: z.string(),
  state: z.enum(['idle', 'busy', 'away']),
  runId: z.string().optional(),
});
export type AgentSummary = z.output<typeof agentSummary>;

export const agentPage = z.object({ agents: z.array(agentSummary).describe('By name'), next });
export type AgentPage = z.output<typeof agentPage>;

const planFault = z.object({
  file: z.string(),
  line: z.number(),
  column: z.number(),
  text: z.string().describe('The line itself'),
  message: z.string(),
});

export const checkResult = z.object({
  faults: z.array(planFault).describe('Empty if the plan can run'),
  warnings: z.array(z.object({ code: z.string(), message: z.string() })),
});
export type CheckResult = z.output<typeof checkResult>;

export const apiError = z.object({
  code: z.string().describe('badRequest, badPlan, unauthorized, forbidden, notFound, conflict, tooLarge, unavailable…'),
  message: z.string(),
  faults: z.array(planFault).optional().describe('With badPlan'),
});
export type ApiErrorBody = z.output<typeof apiError>;

/** Server-sent events of one run: `run` first and at each change of status, `progress` each second, `report` last. */
export type LiveEvent =
  { event: 'run'; data: RunSummary } | { event: 'progress'; data: Progress } | { event: 'report'; data: Report };
