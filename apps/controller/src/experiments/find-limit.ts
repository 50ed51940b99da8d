// Names what made a rate fail, with an experiment where the trials so far do not show it.
import type { Plan } from '@charge/plan';
import type { Limit } from '@charge/report';
import { grouped } from '@charge/util';
import { wasRefused } from './failures.ts';
import { needsMoreThreads } from './judge-trial.ts';
import { samplingErrorAt } from './sampling-error.ts';
import { SearchStopped, type TrialRunner } from './trial-runner.ts';

export interface NamedLimit {
  limitedBy: Limit;
  /** The evidence and the advice, in a sentence or two. */
  explanation: string;
}

const THREAD_FACTOR = 4;
/** Close to a server's limit a trial holds by luck, so more threads must also hold a rate that is clearly higher. */
const CLEARLY_HIGHER = 1.15;
const SAME_RATE = 1.03;

const SERVER: NamedLimit = { limitedBy: 'server', explanation: 'The server is the limit.' };
const REFUSING_SERVER: NamedLimit = { ...SERVER, explanation: 'The server is the limit: it refused requests.' };
const GENERATOR: NamedLimit = {
  limitedBy: 'generator',
  explanation: 'The generator is the limit, so the server may hold more: add workers or agents.',
};

const unknown = (why: string): NamedLimit => ({ limitedBy: 'unknown', explanation: `The limit is unknown: ${why}` });

async function tryMoreThreads(runner: TrialRunner, rate: number, plan: Plan, maxRate: number): Promise<NamedLimit> {
  const more = `${THREAD_FACTOR} times the threads`;
  const raise = plan.pools?.length ? "raise nb, or a pool's size" : 'raise nb';
  const { trial, report } = await runner.offer(rate, THREAD_FACTOR);
  if (trial.limitedBy === 'generator') return GENERATOR;
  if (trial.limitedBy === 'unknown' && !needsMoreThreads(report, plan)) return unknown(trial.reason ?? '');
  if (!trial.passed) return { ...SERVER, explanation: `The server is the limit: that rate also failed with ${more}.` };
  const higher = Math.min(rate * (CLEARLY_HIGHER + samplingErrorAt(rate, runner)), maxRate);
  const { passed, achieved, limitedBy } = (await runner.offer(higher, THREAD_FACTOR)).trial;
  if (!passed && limitedBy === 'server' && achieved <= rate * SAME_RATE) {
    return { ...SERVER, explanation: `The server is the limit: it served no more with ${more}.` };
  }
  if (!passed) {
    return unknown(`with ${more}, ${grouped(rate)} a second held, but ${grouped(higher)} did not. To tell, ${raise}.`);
  }
  const evidence = `${grouped(higher)} a second held with ${more}`;
  return { limitedBy: 'threads', explanation: `The threads are the limit, since ${evidence}: ${raise}.` };
}

/** Whether a trial that offered more, and had the generator as its limit, got no further than this rate. */
function generatorStoppedAt({ asPlanned }: TrialRunner, rate: number): boolean {
  const higher = asPlanned.map(({ trial }) => trial).filter(({ offered }) => offered > rate);
  if (higher.some(({ limitedBy }) => limitedBy === 'server')) return false;
  return higher.some(({ limitedBy, achieved }) => limitedBy === 'generator' && achieved <= rate * SAME_RATE);
}

export async function findLimit(runner: TrialRunner, rate: number, plan: Plan, maxRate: number): Promise<NamedLimit> {
  const failures = runner.failuresAt(rate);
  if (failures.some(({ report }) => wasRefused(report))) return REFUSING_SERVER;
  const proven = failures.filter(({ report }) => !needsMoreThreads(report, plan)).map(({ trial }) => trial.limitedBy);
  if (proven.includes('server') && !proven.includes('generator')) return SERVER;
  if (proven.length === failures.length) {
    if (proven.every((limit) => limit === 'generator') || generatorStoppedAt(runner, rate)) return GENERATOR;
    return unknown(`the trials at that rate do not show one cause. ${failures[0].trial.reason}`);
  }
  try {
    return await tryMoreThreads(runner, rate, plan, maxRate);
  } catch (error) {
    // An agent may lack the descriptors for so many threads. The capacity that was found still stands.
    if (!(error instanceof SearchStopped) || error.status === 'cancelled') throw error;
    return unknown(`a trial with ${THREAD_FACTOR} times the threads could not run. ${error.message}`);
  }
}
