// Small plans for the parser's tests.
import { sampleRequests } from '../values/sample.ts';
import { parsePlan } from './parse.ts';
import { PlanError } from './plan-error.ts';
import type { PlanSource } from './plan-source.ts';
import type { Plan } from '../model/plan.ts';

export const SERVER = '<server host="ldap.example"/>';
export const WHOAMI = '<seq><op type="whoami"/></seq>';

export function items(values: string[], attributes = ''): string {
  return `<items ${attributes}>${values.map((value) => `<item value="${value}"/>`).join('')}</items>`;
}

export function op(type: string, values: string[], attributes = '', itemsAttributes = ''): string {
  return `<op type="${type}" ${attributes}>${items(values, itemsAttributes)}</op>`;
}

/** Parses a whole plan, or wraps its top-level elements in one, with a server if they have none. */
export function parse(xml: string, source: Partial<PlanSource> = {}): Plan {
  const text = xml.includes('<charge') ? xml : `<charge>${xml.includes('<server') ? '' : SERVER}\n${xml}\n</charge>`;
  return parsePlan({ name: 'plan.xml', text, ...source });
}

export function errorOf(action: () => unknown): PlanError {
  try {
    action();
  } catch (error) {
    if (error instanceof PlanError) return error;
    throw error;
  }
  throw new Error('the plan was accepted');
}

export function faultsOf(xml: string, source?: Partial<PlanSource>): string[] {
  return errorOf(() => parse(xml, source)).faults.map(({ message }) => message);
}

export function requestsOf(plan: Plan, count = 100): string[] {
  return sampleRequests(plan, 1, count).map(({ request }) => request);
}
