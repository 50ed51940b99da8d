// The parts of /api/v1 with which a form checks a request, and edits that of an earlier run. The rules of contract.ts apply.
import type { CheckResult, RunRequest, RunSummary } from './contract.ts';

/** What a request takes from an earlier one, for as long as the controller holds that. */
export interface Reuse {
  run: string;
  /** The paths of its files. */
  files: string[];
  /** Its environment variables, and the secret behind each `***` that stands in an unchanged element or param. */
  secrets: boolean;
}

/** The fields that the request of a run or a schedule may also have. The controller folds them into its `source`. */
export interface SourceAdditions {
  reuse?: Reuse;
  /** Files in base64, by their name alone. Each is used for the one path in the plan that ends in that name. */
  uploads?: Record<string, string>;
}

/** A server that a plan sends requests to. */
export interface Target {
  name: string;
  urls: string[];
}

export interface RequestCheck extends CheckResult {
  /** Empty if there are faults. */
  targets: Target[];
  missingFiles: string[];
  /** Whether the controller still holds the request that `reuse` names. */
  isReused: boolean;
}

/** The request of a run as its user gave it: no default is filled in, and no secret or file is included. */
export interface RunCopy {
  request: RunRequest;
  /** Whether `reuse` can take its files and secrets. */
  isHeld: boolean;
  /** The paths of the files that are held. */
  files: string[];
  /** The names of its environment variables, except those that set a param. */
  variables: string[];
  /** What was not kept: a long plan's `text`, or the `overrides` and settings of a run from an earlier release. */
  lost: ('text' | 'overrides')[];
}

/** Too few agents are connected for a run. */
export interface AgentShortage {
  cause: string;
  /** The labels that a further agent needs. */
  labels: Record<string, string>;
}

export interface RunDetails extends RunSummary {
  /** Of a queued run. */
  shortage?: AgentShortage;
}
