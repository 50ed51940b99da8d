import { Agent, defaultWorkers, type AgentOptions as AgentSettings } from '@charge/agent';
import { AllowList } from '@charge/drivers';
import { UnavailableError, UsageError, VERSION } from '@charge/util';
import { onAbort } from '@charge/util/abort';
import { hostname } from 'node:os';
import type { Readable, Writable } from 'node:stream';
import { Caller } from './common/caller.ts';
import { DEFAULT_WAIT_MS, MAX_WORKERS } from './common/limits.ts';
import * as rule from './common/option-rules.ts';
import type { Duration } from './common/option-rules.ts';
import { serviceOf, silentLog, type Service } from './common/service.ts';
import { controllerUrl, type ControllerAccess } from './client/controller-access.ts';

export interface AgentOptions {
  controller: string | ControllerAccess;
  /** Its name in reports. The host's name by default. */
  name?: string;
  /** Threads that make load. By default, one for each core. */
  workers?: number;
  /** Labels that a run can `select`. */
  label?: Record<string, string>;
  /** Sends load only to these hosts and networks, such as `'192.0.2.0/24'`. */
  allow?: string[];
  /** Ends after one run. */
  once?: boolean;
  /** With `once`: it fails if no run has come in this time. Five minutes by default. */
  wait?: Duration;
  signal?: AbortSignal;
}

/** What the command adds to the public options. */
export interface AgentHooks extends Partial<Pick<AgentSettings, 'log' | 'onLinkEnded'>> {
  /** They lead to the controller that started this process, in place of `controller`. */
  pipes?: { input: Readable; output: Writable };
}

const RULES: rule.Rules<AgentOptions> = {
  ...{ controller: rule.CONTROLLER, name: rule.TEXT, workers: rule.wholeNumber(1, MAX_WORKERS), label: rule.LABELS },
  ...{ allow: [rule.isTexts, 'an array of strings'], once: rule.FLAG, wait: rule.duration(0), signal: rule.SIGNAL },
};

function allowList(entries: string[] | undefined): AllowList {
  try {
    return new AllowList(entries);
  } catch (error) {
    throw new UsageError(`--allow: ${(error as Error).message}`);
  }
}

function checkedAccess(controller: AgentOptions['controller'] | undefined): ControllerAccess {
  if (controller === undefined) throw new UsageError('give the option "controller"');
  const access = typeof controller === 'string' ? { url: controller } : controller;
  return { ...access, url: controllerUrl(access.url) };
}

export async function startAgent(options: Partial<AgentOptions>, hooks: AgentHooks = {}): Promise<Service> {
  rule.checkOptions(options, RULES);
  const { name = hostname(), workers = defaultWorkers(), label: labels = {}, wait = DEFAULT_WAIT_MS } = options;
  if (name === '' || name.length > 100) throw new UsageError('--name must have 1 to 100 characters');
  const agent = new Agent({
    controller: hooks.pipes ?? checkedAccess(options.controller),
    allowed: allowList(options.allow),
    identity: { name, workers, labels, version: VERSION },
    once: options.once ? { waitMs: rule.millisecondsOf(wait) } : undefined,
    onLinkEnded: hooks.onLinkEnded,
    log: hooks.log ?? (await silentLog()),
  });
  const caller = new Caller(options.signal);
  const { signal } = caller;
  onAbort(signal, () => agent.stop(`it was stopped by ${signal.reason}`));
  const work = agent.ended.then((failure) => {
    if (failure && !signal.aborted) throw new UnavailableError(failure);
  });
  return serviceOf(work, caller);
}
