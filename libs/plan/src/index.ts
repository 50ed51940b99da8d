// The model of a plan. It also runs in the browser.
export { accountKey, USER_PASSWORD_VARIABLE } from './model/accounts.ts';
export { formatDuration, formatMs, parseDuration, parsePause } from './model/duration.ts';
export { LIMITS } from './model/limits.ts';
export { isCutShort, MASK } from './model/mask.ts';
export { OP_ATTRIBUTES } from './model/op-attributes.ts';
export { DECLARED_RESULTS } from './model/declared-results.ts';
export { isSecretAttribute, isSecretSave } from './model/op-types.ts';
export {
  allOps,
  formatHost,
  opsOf,
  opsOfChoice,
  opsOfStep,
  opsOnServers,
  serverNamed,
  serverOf,
  urlOf,
  type Choice,
  type DataTable,
  type Host,
  type Items,
  type Kept,
  type Monitor,
  type Op,
  type Plan,
  type Pool,
  type Replication,
  type Seq,
  type Server,
  type Step,
} from './model/plan.ts';
export {
  COUNTERS,
  mayComeFromLoad,
  OP_TYPES,
  outcomeOf,
  protocolOf,
  protocolOfOp,
  traitsOf,
  usesTls,
  type CounterName,
} from './model/protocols.ts';
export {
  CONNECT_LABEL,
  countsInOverall,
  countsInTotals,
  deliveryLabel,
  isAddedRow,
  isAwaited,
  KERBEROS_LABEL,
  poolRowsName,
  REBIND_LABEL,
  REPLICATION_LABEL,
  rowsOf,
  type RowKey,
} from './model/rows.ts';
export * from './model/replay.ts';
export type { MetricRef, Threshold, ThresholdUnit } from './model/threshold.ts';
export { plainText } from './model/value.ts';
export type { Warning } from './model/warning.ts';
export { harmless, PlanError, unplacedFault, type Fault } from './parser/plan-error.ts';
export type { PlanSource } from './parser/plan-source.ts';
export {
  ACTION,
  connectionAt,
  isStepSize,
  NONE,
  placeStep,
  sizeAt,
  stepAt,
  stepBytes,
  timeMsAt,
  type Step as ReplayStep,
} from './replay/step.ts';
export { Arrivals } from './schedule/arrivals.ts';
export { backlogOf } from './schedule/backlog.ts';
export { connectionsOfShards } from './schedule/connections.ts';
export { groupsFor, lastAtOrBefore, meanRateOf, operationsBefore, timesOf } from './schedule/copies.ts';
export {
  BACKLOG_GRACE_MS,
  closesAtMs,
  FINISH_ITERATIONS_MS,
  graceMsOf,
  iterationLimit,
  plannedDurationMs,
  plannedIterations,
  startMsOf,
  targetRate,
} from './schedule/planned.ts';
export { needsPunctualClock, phaseMsOf } from './schedule/punctuality.ts';
export { setsUpBeforeStart } from './schedule/setup-phase.ts';
export { peakRate, planForTrial } from './schedule/trial.ts';
export {
  iterationsOf,
  nthIteration,
  partition,
  workerOf,
  threadsIn,
  threadsOfShards,
  type PoolShare,
  type SeqSlice,
  type Shard,
  type SlicePosition,
} from './shards/partition.ts';
export { poolsAsShared, sharePools } from './shards/pool-shares.ts';
export { AGENT_LOSS_POLICIES, type AgentLossPolicy, type RunSettings, type Trial } from './shards/run-settings.ts';
export {
  covers,
  isTime,
  isUpperBound,
  ITERATION_LABEL,
  namesIterations,
  parseMetricRef,
  parseThreshold,
  percentOf,
  ThresholdError,
} from './thresholds/threshold.ts';
export { listSizes } from './values/list-size.ts';
export { PlaceholderIndex } from './values/op-values.ts';
