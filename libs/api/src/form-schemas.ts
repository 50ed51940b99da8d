// The schemas of form-contract.ts.
import { z } from 'zod';
import type * as Api from './form-contract.ts';
import { checkResult, runRequest, runSummary, scheduleRequest } from './schemas.ts';

const names = z.array(z.string());

const sourceAdditions = {
  reuse: z
    .strictObject({
      run: z.string().max(64),
      files: names.describe('The paths of its files to use again'),
      secrets: z.boolean().describe('Use its variables, and its secret for each *** in an unchanged element or param'),
    })
    .optional()
    .describe('What to take from the request of an earlier run, if the controller still holds it'),
  uploads: z
    .record(z.string(), z.string())
    .optional()
    .describe('Files in base64, by name. Each is used for the one path in the plan that ends in that name'),
} satisfies { [Key in keyof Api.SourceAdditions]-?: z.ZodType<Api.SourceAdditions[Key]> };

export const runBody = runRequest.extend(sourceAdditions);
export const scheduleBody = scheduleRequest.extend(sourceAdditions);

export const requestCheck = checkResult.extend({
  targets: z.array(z.object({ name: z.string(), urls: names })).describe('The servers that would get requests'),
  missingFiles: names.describe('The paths that the plan names, and for which no file was sent'),
  isReused: z.boolean().describe('Whether the controller still holds the request that `reuse` names'),
}) satisfies z.ZodType<Api.RequestCheck>;

export const runCopy = z.object({
  request: z.looseObject({}).describe('As it was submitted, with secrets masked, and without files and variables'),
  isHeld: z.boolean().describe('Whether `reuse` can take its files and secrets'),
  files: names.describe('The paths of the files that are held'),
  variables: names.describe('The names of its environment variables, except those that set a param'),
  lost: z.array(z.enum(['text', 'overrides'])).describe('What the controller has not kept'),
} satisfies Record<keyof Api.RunCopy, z.ZodType>);

export const runDetails = runSummary.extend({
  shortage: z
    .object({ cause: z.string(), labels: z.record(z.string(), z.string()) })
    .optional()
    .describe('Of a queued run, while too few agents are connected for it'),
}) satisfies z.ZodType<Api.RunDetails>;
