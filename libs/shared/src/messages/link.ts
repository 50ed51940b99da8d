// The link between a controller and an agent: JSON over a WebSocket, or over standard input and output.
import type { Delta } from '../metrics/delta.ts';
import type { Plan, Shard, Warning } from '@charge/plan';

/** Raise it whenever a message, or the Plan in one, changes so that the other side would misread it. */
export const PROTOCOL_VERSION = 7;

export const AGENT_PATH = '/api/v1/agent-link';
export const MAX_AGENT_MESSAGE_BYTES = 32 * 2 ** 20;
/** A plan at its size limit grows when it is written as JSON. */
export const MAX_CONTROLLER_MESSAGE_BYTES = 400 * 2 ** 20;
export const MAX_WORKERS = 1024;

export const HEARTBEAT_MS = 1000;
/** After this long without a word, the agent stops its load. A moment later the controller gives it up. */
export const AGENT_PATIENCE_MS = 7500;
export const CONTROLLER_PATIENCE_MS = 8000;

/** WebSocket close codes. The reason goes with them as text. */
export const CLOSE_CODE = { incompatible: 4001, badMessage: 4002 } as const;

/**
 * Where many threads share credentials, one binds first and the others wait for its result. The key is a salted hash.
 * `claim` asks to be the one. The rest say how a bind ended: `unknown` means that the server did not judge it.
 */
export type CredentialNote = [key: string, note: 'claim' | 'accepted' | 'refused' | 'unknown'];

/** Answers a claim. `refused` also goes to all who did not ask. */
export type CredentialRuling = [key: string, ruling: 'try' | 'accepted' | 'refused'];

/** A write that a server has acknowledged, and that watches can therefore expect. Times count from 1970. */
export interface AcknowledgedWrite {
  server: string;
  entry: string;
  /** As an error shows it, without secrets. */
  request: string;
  /** The field that got the stamp. Absent: the entry was removed. */
  field?: string;
  /** Another write to the entry may hide this stamp, whatever the watch's protocol. */
  mayMerge?: boolean;
  /** When it was sent. */
  stampUs: number;
  acknowledgedUs: number;
}

/** One of the `blocks` of a seq's replay. */
export interface ReplayBlock {
  seq: number;
  index: number;
  packed: string;
}

/** What the controller tells an agent about a run. */
export type Command = { runId: string } & (
  | { type: 'plan'; plan: Plan }
  /** The rows of the plan's tables, in order, before `prepare`. */
  | { type: 'rows'; table: number; chunk: string }
  /** `observe`: this agent also runs the monitors and replication probes. */
  | { type: 'prepare'; shards: Shard[]; seed: number; observe: boolean; reportPositions: boolean }
  | { type: 'setup' }
  /** `at` is on the agent's own clock. `epochMs` is the controller's time of day at that instant. */
  | { type: 'start'; at: number; epochMs: number }
  | { type: 'credentials'; rulings: CredentialRuling[] }
  | { type: 'adopt'; shards: Shard[] }
  /** Of any agent. */
  | { type: 'writes'; writes: AcknowledgedWrite[] }
  | ({ type: 'block' } & ReplayBlock)
  /** Every seq acts as if its duration were over, so iterations under way run to their end. */
  | { type: 'endLoad' }
  /** With `hurry`, load that is still going is stopped. */
  | { type: 'end'; hurry: boolean }
);

/** What an agent tells the controller about a run. */
export type AgentEvent = { runId: string } & (
  | { type: 'ready'; warnings: Warning[] }
  | { type: 'notReady'; reason: string }
  | { type: 'setUp' }
  | { type: 'delta'; delta: Delta }
  /** The whole run must end at once, as failed. */
  | { type: 'abort'; reason: string }
  | { type: 'credentials'; notes: CredentialNote[] }
  | { type: 'writes'; writes: AcknowledgedWrite[] }
  /** Asks for these blocks of a seq's replay. */
  | { type: 'blocks'; seq: number; indexes: number[] }
  /** It has done this many shards, and has no more. */
  | { type: 'idle'; shards: number }
  /** Its last word on the run. With a `failure`, it left its work undone. */
  | { type: 'finished'; failure?: string }
);

export interface Hello {
  type: 'hello';
  protocol: number;
  version: string;
  /** Lasts as long as the agent's process, so that a broken link can be resumed. */
  session: string;
  name: string;
  workers: number;
  labels: Record<string, string>;
}

/** `received` is the number of the last numbered message that its sender has had. */
export type AgentMessage =
  | Hello
  /** `echo` repeats a ping's `clock`. */
  | { type: 'heartbeat'; received: number; clock: number; echo?: number }
  | { type: 'numbered'; number: number; body: AgentEvent };

export type ControllerMessage =
  /** Unless `resumed`, the controller knows nothing of this session, and both sides count from 1. */
  | { type: 'welcome'; resumed: boolean }
  | { type: 'ping'; received: number; clock: number }
  | { type: 'numbered'; number: number; body: Command };

/** Milliseconds on a clock that all threads of a process share, and that nobody can set. */
export function steadyClock(): number {
  const [seconds, nanoseconds] = process.hrtime();
  return seconds * 1000 + nanoseconds / 1e6;
}

/**
 * Returns a function that gives the time since its last call, for counting the other side's silence. Of a gap longer
 * than a heartbeat, the rest is a pause of this process, and is left out.
 */
export function listeningTimer(): () => number {
  let calledAt = steadyClock();
  return () => {
    const before = calledAt;
    calledAt = steadyClock();
    return Math.min(calledAt - before, HEARTBEAT_MS);
  };
}
