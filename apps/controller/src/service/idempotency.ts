import { createHash, createHmac, randomBytes } from 'node:crypto';
import type { Idempotency } from '../store/idempotency-record.ts';
import { ApiError } from './api-error.ts';
import type { ParsedRequest } from './background-parser.ts';

/** It is never stored, so no secret can be guessed from a digest that is made with it. */
const PROCESS_KEY = randomBytes(32);

const keyedDigestOf = (text: string): string => createHmac('sha256', PROCESS_KEY).update(text).digest('hex');

export function digestOf(value: unknown): string {
  return createHash('sha256')
    .update(typeof value === 'string' ? value : JSON.stringify(value))
    .digest('hex');
}

/** Leaves out the seed, which a client may draw anew. */
export function idempotencyOf(key: string | undefined, request: ParsedRequest): Idempotency | undefined {
  if (key === undefined) return undefined;
  const { plan, thresholds, agents, select, settings, filesDigest, secretsDigest, at, every, tz } = request;
  const { name, text, fingerprint, servers, params = {} } = plan;
  const labels = Object.entries(select).sort();
  return {
    key: digestOf(key),
    request: digestOf([{ name, text, fingerprint }, thresholds, agents, labels, { ...settings, seed: 0 }]),
    values: digestOf([servers, Object.entries(params).sort(), filesDigest, at, every, tz]),
    secrets: { keyId: keyedDigestOf(''), digest: keyedDigestOf(secretsDigest) },
  };
}

/** What the key has made already, if anything. Throws a conflict if that was made from another request. */
export function madeBefore<Made extends { summary: { id: string }; idempotency?: Idempotency }>(
  kind: 'run' | 'schedule',
  candidates: Made[],
  asked: Idempotency | undefined,
): Made | undefined {
  const earlier = asked && candidates.find(({ idempotency }) => idempotency?.key === asked.key);
  if (!earlier?.idempotency) return undefined;
  const { request, values = asked?.values, secrets } = earlier.idempotency;
  // After a restart the key is another, and the secrets cannot be compared.
  const hasOtherSecrets = secrets?.keyId === asked?.secrets?.keyId && secrets?.digest !== asked?.secrets?.digest;
  if (request === asked?.request && values === asked.values && !hasOtherSecrets) return earlier;
  throw new ApiError(409, 'conflict', `that idempotency key made ${kind} ${earlier.summary.id}, from another request`);
}
