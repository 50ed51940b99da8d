/// <reference types="node" />

/** Finds the highest rate at which a plan's thresholds hold, in trials at rising rates. It rejects as `run` does. */
declare function capacity(plan: PlanInput, options?: CapacityOptions): Promise<CapacityReport>;

/** A file's path, a plan's XML, or what `parsePlan` returned. XML reads its data files from the current folder. */
type PlanInput = string | URL | ParsedPlan;

/** A plan without faults. Its own properties hold no secret, so it is safe to print. */
declare class ParsedPlan {
    /** The file's name, without its folder. */
    readonly name: string;
    /** The XML, with secrets masked. */
    readonly text: string;
    readonly warnings: Warning[];
    /** The plan with its files and secrets, as `ControllerClient.submit` takes it. */
    get source(): PlanSource;
}

interface Warning {
    code: string;
    message: string;
    /** It undermines the run's figures. The report sets this, by the code. */
    doubt?: boolean;
}

/**
 * Everything that a plan is parsed from, as plain JSON. The command that the user typed gathers it, so that a
 * controller can parse the plan again without reading a file or a variable of its own.
 */
interface PlanSource {
    /** The plan's file name, for messages. */
    name: string;
    /** The XML, already decoded. */
    text: string;
    /** The files that the plan names, in base64, by their path as the plan writes it. */
    files?: Record<string, string>;
    /** The environment variables that the plan reads. */
    env?: Record<string, string>;
    /** -D name=value */
    params?: Record<string, string>;
    /** --server NAME=URL */
    servers?: Record<string, string>;
    /** --threshold EXPR */
    thresholds?: string[];
}

interface CapacityOptions extends RunOptions {
    /** How long each trial runs. Ten seconds by default. */
    step?: Duration;
    /** How closely to find the rate, in percent. 5 by default. */
    precision?: number;
    /** The highest rate to try, in iterations a second. */
    maxRate?: number;
    /** Called after each trial. */
    onTrial?: (trial: CapacityTrial) => void;
}

interface RunOptions extends PlanOptions {
    /** Runs with the same seed send the same requests. Random by default. */
    seed?: number;
    /** Groups the run with others of that name, for a trend. */
    name?: string;
    /** Makes a run with doubts `incomplete`. */
    strict?: boolean;
    /** Threads that make load. By default, one for each core. */
    workers?: number;
    /** Runs the plan on the agents of this standing controller. */
    controller?: string | ControllerAccess;
    /** With `controller`: the labels that each agent must have. */
    select?: Record<string, string>;
    /** Waits at this address for agents to connect. Any host but loopback needs a token. `tls` holds PEM text. */
    listen?: {
        host: string;
        port: number;
        token?: string;
        tls?: {
            cert: string;
            key: string;
        };
    };
    /** Starts an agent on each of these hosts. */
    ssh?: string[];
    /** With `ssh`: where Node is on the hosts, if it is not on their PATH. */
    sshNode?: string;
    /** A shell command that starts an agent. */
    agentCommand?: string;
    /** With `controller`, `listen` or `agentCommand`: how many agents make the load. */
    agents?: number;
    /** How long to wait for the agents. Five minutes by default. */
    wait?: Duration;
    /** What happens to the work of an agent that is lost. `continue` by default. */
    onAgentLoss?: 'continue' | 'reassign' | 'abort';
    /** Stops the load. The report so far is still returned, with the status `cancelled`. */
    signal?: AbortSignal;
    /** Called about once a second. If it throws, the load is stopped and the call rejects with that error. */
    onProgress?: (progress: Progress) => void;
}

interface PlanOptions {
    /** Values for the plan's params, by name. */
    define?: Record<string, string | number>;
    /** A URL for the default server, or URLs by server name. */
    server?: string | Record<string, string>;
    /** Thresholds to add to the plan's own, such as `'search.p99<20ms'`. */
    threshold?: string | string[];
}

interface ControllerAccess {
    /** Such as `https://charge.example.com:8389`. */
    url: string;
    token?: string;
    /** A certificate to trust for the controller, as PEM text. */
    ca?: string;
}

/** Milliseconds, or a time with its unit, such as `'30s'`. */
type Duration = number | string;

/** Where a run stands, about once a second. */
interface Progress {
    phase: 'waiting' | 'preparing' | 'setup' | 'running' | 'stopping';
    /** In the phase `waiting`: what for, as a phrase such as "2 more agents". */
    waitingFor?: string;
    elapsedMs: number;
    /** From 0 to 1. */
    fraction: number;
    remainingMs: number | null;
    /** Of the last whole second. */
    perSecond: number;
    p99Ms: number | null;
    /** So far, warm-up included. */
    count: number;
    failed: number;
    /** The result that most failures so far have had, such as `invalidCredentials`. */
    commonestError?: string;
}

/** Rates are iterations a second, summed over the seqs that have a `rate`. */
interface CapacityTrial {
    runId: string;
    offered: number;
    achieved: number;
    p50Ms: number | null;
    p99Ms: number | null;
    errorPercent: number;
    unstarted: number;
    passed: boolean;
    /** A repeat of a rate that was tried before. */
    confirmation: boolean;
    /** The trial had this many times the plan's threads, to tell them from the server. It does not decide the capacity. */
    threadFactor?: number;
    /** On a trial that did not pass: what stopped it, and in words. */
    limitedBy?: Limit;
    reason?: string;
    thresholds: ThresholdResult[];
}

type Limit = (typeof LIMITS)[number];

declare const LIMITS: readonly ["server", "generator", "threads", "unknown"];

interface ThresholdResult {
    expression: string;
    /** In `unit`; null without samples, which fails. */
    actual: number | null;
    unit: ThresholdUnit;
    passed: boolean;
    /**
     * For `errors` in percent: whether `actual` is the share that failed, or the larger share that was downtime.
     * It is `load` where the threshold would hold only thanks to the ops of a setup, which `actual` then leaves out.
     */
    judgedOn?: (typeof JUDGED_ON)[number];
}

type ThresholdUnit = 'ms' | '%' | '/s' | '';

declare const JUDGED_ON: readonly ["failures", "downtime", "load"];

interface CapacityReport {
    formatVersion: number;
    kind: 'capacity';
    /** The highest rate that held twice; 0 if none did. Of a search that was cut short, the highest that held once. */
    capacity: number;
    /** Each scheduled seq's part of `capacity`. */
    sequences?: {
        name: string;
        perSecond: number;
    }[];
    /** The ok operations a second, without unbinds, in the trials that held at that rate. */
    operationsPerSecond?: number;
    /** At some rate, one trial held and another did not. */
    unsteady?: boolean;
    /** The doubts about the answer: unsteadiness, and those of the trials that held at that rate. */
    warnings?: Warning[];
    /** Null if the search was cut short. */
    limitedBy: Limit | 'maxRate' | null;
    status: 'passed' | 'failed' | 'incomplete' | 'cancelled';
    /** The answer in a sentence or two. */
    reason: string;
    startedAt: string;
    plan: PlanInfo;
    stepMs: number;
    precisionPercent: number;
    trials: CapacityTrial[];
}

interface PlanInfo {
    name: string;
    /** With its secrets masked. */
    text: string;
    /** Runs with equal fingerprints had the same servers, seqs and list sizes. */
    fingerprint: string;
    /** Each server's URLs as they were used, after `--server` and params. */
    servers?: {
        name: string;
        urls: string[];
    }[];
    /** Each param's value, with secrets masked. */
    params?: Record<string, string>;
}

/**
 * A standing controller's API. A call throws a PlanError for a bad plan, a UsageError for another refusal, and an
 * UnavailableError when the controller cannot be reached or cannot work.
 */
declare class ControllerClient {
    constructor(access: ControllerAccess);
    /** Queues a run. */
    submit(request: RunRequest, options?: SubmitOptions): Promise<RunSummary>;
    /** Waits for a run's report, through broken connections and restarts of the controller. */
    wait(id: string, options?: WaitOptions): Promise<Report>;
    run(id: string): Promise<RunSummary>;
    /** The queue and the history, newest first. */
    runs(limit?: number): Promise<RunSummary[]>;
    /** Of a run that has not ended, what has been collected so far. */
    report(id: string): Promise<Report>;
    cancel(id: string): Promise<RunSummary>;
    /** Deletes a run that has ended, and its report. */
    delete(id: string): Promise<void>;
    agents(): Promise<AgentSummary[]>;
    /** Runs a plan later (`at`), or again and again (`every`). */
    schedule(request: ScheduleRequest, options?: SubmitOptions): Promise<ScheduleSummary>;
    schedules(): Promise<ScheduleSummary[]>;
    /** The runs that the schedule has made stay. */
    deleteSchedule(idOrName: string): Promise<void>;
    /** The figures of the ended runs of one name, with the changes that are beyond noise. */
    trend(name: string, { limit, failOn }?: TrendOptions): Promise<Trend>;
}

interface RunRequest {
    source: PlanSource;
    settings?: {
        seed?: number;
        onAgentLoss?: AgentLossPolicy;
        strict?: boolean;
        name?: string;
        trial?: Trial;
    };
    agents?: number;
    select?: Record<string, string>;
    waitMs?: number;
}

type AgentLossPolicy = (typeof AGENT_LOSS_POLICIES)[number];

declare const AGENT_LOSS_POLICIES: readonly ["continue", "reassign", "abort"];

/** One trial of a capacity search: every rate is multiplied by `rateFactor` and held for `durationMs`. */
interface Trial {
    rateFactor: number;
    durationMs: number;
    /** For a plan without a rate: each seq's rate before the factor. 0 leaves that seq closed. */
    rates?: number[];
    /** Multiplies every nb and pool size, to tell the threads from the server. */
    threadFactor?: number;
}

interface SubmitOptions {
    /** A repeat with the same key and the same request makes nothing new. With another request it is refused. */
    idempotencyKey?: string;
    /** Stops waiting for the answer, with an `UnavailableError`. The controller may still act on the request. */
    signal?: AbortSignal;
}

interface RunSummary {
    id: string;
    status: 'queued' | 'running' | Status;
    plan: string;
    name?: string;
    schedule?: string;
    dueAt?: string;
    submittedAt: string;
    startedAt?: string;
    endedAt?: string;
    agents: string[];
    waitingFor?: string;
    canRepeat?: boolean;
    reason?: string;
    durationMs?: number;
    totals?: {
        count: number;
        ok: number;
        failed: number;
    };
    overall?: {
        count: number;
        ok: number;
        failed: number;
    };
    perSecond?: number;
    p99Ms?: number | null;
    doubts?: number;
}

type Status = 'passed' | 'failed' | 'incomplete' | 'cancelled';

interface WaitOptions {
    /** Cancels the run. Its report is still returned. */
    signal?: AbortSignal;
    /** Called about once a second. */
    onProgress?(progress: Progress): void;
    /** How long the controller may be out of reach. Five minutes by default, and at least ten seconds. */
    patienceMs?: number;
}

interface Report {
    formatVersion: number;
    id: string;
    /** What the user called the run. */
    name?: string;
    status: Status;
    /** Why the run has that status, in a sentence or two. */
    reason: string;
    seed: number;
    startedAt: string;
    durationMs: number;
    plan: PlanInfo;
    /** Every request after the warm-up, unbinds included: the counts to check against a server's log. */
    totals: Counts;
    /** The same without unbinds, which have no answer and cannot fail. `overallOf` reads it from a report of any age. */
    overall: Partial<Counts> & {
        perSecond: number;
        latencyMs: Latency | null;
        serviceMs: Latency | null;
    };
    /** The time in which at least one seq had downtime. */
    downtimeMs?: number;
    operations: OperationRow[];
    sequences: SequenceRow[];
    agents: AgentRow[];
    hosts: HostRow[];
    pools?: PoolRow[];
    reconnects: number;
    failovers: number;
    errors: ErrorRow[];
    slowest?: SlowRequest[];
    thresholds: ThresholdResult[];
    warnings: Warning[];
    events: RunEvent[];
    timeline: TimelinePoint[];
}

interface Counts {
    count: number;
    ok: number;
    failed: number;
}

interface Latency {
    min: number;
    mean: number;
    p50: number;
    p90: number;
    p95: number;
    p99: number;
    p999: number;
    max: number;
}

interface OperationRow extends RowKey, Counts {
    /** Of `ok`: those of a setup that ran before the run's clock started, or at its seq's `start`. They are in no rate. */
    okBeforeStart?: number;
    /** Ok ones only, within its seq's measured window. */
    perSecond: number;
    results: Record<string, number>;
    /** Password policy answers and Active Directory's reasons, by name. */
    reasons: Record<string, number>;
    entries: number;
    references: number;
    pages: number;
    referralsFollowed: number;
    /** Ok searches that found no entry. */
    emptySearches?: number;
    /** The changes that a watch received. */
    changes?: number;
    /** Connections that resumed a TLS session. */
    resumed?: number;
    latencyMs: Latency | null;
    serviceMs: Latency | null;
    /** In microseconds. `service` is left out where it equals `latency`. `failed` is the failed part of `latency`. */
    histograms: {
        latency: HistogramData;
        service?: HistogramData;
        failed?: HistogramData;
    };
}

interface RowKey {
    /** Empty for a replication row. For the connections and the setup of a pool, it is poolRowsName(pool). */
    seq: string;
    label: string;
    /** An op type, `connect`, `replication`, `delivery` or `kerberos`. */
    type: string;
    server: string;
}

/**
 * A histogram as it travels and is stored. `buckets` lists the buckets in use as pairs of numbers: the distance from
 * the previous bucket's index, then the count. Each number is written in base 32, lowest digit first, with the base64
 * alphabet; 32 is added to every digit but the last.
 */
interface HistogramData {
    count: number;
    sum: number;
    min: number;
    max: number;
    buckets: string;
}

interface SequenceRow {
    name: string;
    threads: number;
    /** Threads times `pipeline`: the most iterations that can be under way. */
    concurrency: number;
    iterations: number;
    /** Of `iterations`: those in which an op failed. */
    failed?: number;
    unstarted: number;
    /** How long after the run's start it began. Absent if at once. */
    startMs?: number;
    warmupMs: number;
    /** The length of its measured window, from the end of its warm-up to the end of its load. */
    durationMs: number;
    /** Iterations within the window, failed ones included. */
    perSecond: number;
    okPerSecond?: number;
    /** The mean rate that its schedule asked for after the warm-up; null without `rate`. */
    targetPerSecond: number | null;
    /** The iterations a second that really fell due. It differs from the target with Poisson arrivals. */
    offeredPerSecond?: number;
    /** The part of the window in which it asked and got no ok answer. */
    downtimeMs?: number;
    /** Whole iterations, from when they were due, without the plan's pauses. Unstarted ones count with their wait. */
    latencyMs: Latency | null;
    /** Whole iterations, as the sum of their ops' own times. */
    serviceMs: Latency | null;
    /** Why the rate was not reached, if it was not. */
    limitedBy?: Limit;
    /** With `limitedBy: "unknown"`: the run that would tell, such as "run again with nb=32". */
    experiment?: string;
    /** Threads that sent nothing more, because the bind of their setup failed. Absent if none. */
    lostThreads?: number;
    /** Of `latencyMs`, in microseconds. `failed` is the part from failed iterations. */
    histograms?: {
        latency: HistogramData;
        failed?: HistogramData;
    };
}

interface AgentRow {
    name: string;
    state: 'running' | 'finished' | 'lost';
    workers: number;
    threads: number;
    /** Its part of `totals.count`, and the unbinds among those. */
    count: number;
    unbinds?: number;
    /** Of one core, over the run. */
    cpuPercent: number;
    /** The share of the time that its busiest worker's event loop was at work. */
    eventLoopPercent: number;
    /** How late it started scheduled iterations for which a thread was free. */
    scheduleLagMs: Latency | null;
    saturated: boolean;
    /**
     * `iterations` is what it had left to do, or null where only a duration bounds that. `notRun` is how many of those
     * were meant for the other agents, but never ran.
     */
    lost?: {
        atMs: number;
        reason: string;
        iterations: number | null;
        reassigned: boolean;
        notRun?: number;
    };
}

interface HostRow {
    server: string;
    /** host:port */
    host: string;
    connections: number;
    count: number;
    failed: number;
    /** From the sending of each request to its answer. */
    latencyMs?: Latency | null;
}

interface PoolRow {
    name: string;
    server: string;
    size: number;
    /** The operations that went through it. */
    count: number;
    /** How long they waited for a free connection. */
    waitMs: Latency | null;
}

interface ErrorRow {
    seq: string;
    label: string;
    result: string;
    count: number;
    message: string;
    matchedDn: string;
    example: string;
    /** The likely cause and its remedy, where Charge knows one. */
    hint?: string;
}

/** One of the slowest requests of a row, with what is needed to find it in the server's log. */
interface SlowRequest {
    seq: string;
    label: string;
    /** From its sending to its answer, by which requests are ranked; and with the wait before it was sent. */
    serviceMs: number;
    latencyMs: number;
    /** When it was sent: into the run, and as an ISO 8601 time in UTC. */
    atMs: number;
    time: string;
    /** Its values, with secrets masked. */
    request: string;
    result: string;
    host: string;
    agent: string;
}

interface RunEvent {
    atMs: number;
    kind: (typeof EVENT_KINDS)[number];
    /** Of a downtime: its seq and its length. */
    seq?: string;
    durationMs?: number;
    message: string;
}

declare const EVENT_KINDS: readonly ["warmupEnd", "failover", "agentLost", "stopped", "downtime"];

/** What ended in one interval, warm-up included. Intervals are a second long; the last may be shorter, old ones longer. */
interface TimelinePoint {
    startMs: number;
    durationMs: number;
    /** True if any of it was warm-up. */
    warmup: boolean;
    /** LDAP operations without unbinds, as in `overall`. */
    total: IntervalFigures;
    /** `row` is an index into `operations`. Rows with nothing in this interval are left out. */
    rows: (IntervalFigures & {
        row: number;
        changes?: number;
    })[];
    /** `seq` is an index into `sequences`. `targetPerSecond` is in iterations, and null without `rate`. */
    sequences: {
        seq: number;
        iterations: number;
        targetPerSecond: number | null;
    }[];
    /** Where an interval holds several readings: the mean rate, and the highest of the other figures. */
    monitors?: MonitorReading[];
}

interface IntervalFigures {
    count: number;
    failed: number;
    /** Percentiles of `latencyMs`; null without samples. */
    p50: number | null;
    p95: number | null;
    p99: number | null;
    max: number | null;
}

/** One reading of a server's cn=Monitor. A figure that the server does not publish is null. */
interface MonitorReading {
    server: string;
    connections: number | null;
    completedPerSecond: number | null;
    waiting: number | null;
    busyThreads: number | null;
}

interface AgentSummary {
    name: string;
    labels: Record<string, string>;
    workers: number;
    version: string;
    /** `away`: its link is broken, and it has a few seconds to come back. */
    state: 'idle' | 'busy' | 'away';
    runId?: string;
}

/** Give either `at` or `every`. */
interface ScheduleRequest extends RunRequest {
    at?: string;
    every?: string;
    tz?: string;
}

interface ScheduleSummary {
    id: string;
    plan: string;
    name?: string;
    createdAt: string;
    at?: string;
    every?: string;
    tz: string;
    next: string[];
    lastRun?: {
        id: string;
        at: string;
    };
    missedCount: number;
    missed: MissedTime[];
}

interface MissedTime {
    at: string;
    reason: string;
}

interface TrendOptions {
    /** Gives only this many of the latest runs. They are still judged against the earlier ones. */
    limit?: number;
    /** Changes of the last run that count as regressions, such as `'search.p99>+10%'`. */
    failOn?: string[];
}

interface Trend {
    formatVersion: number;
    kind: 'trend';
    name: string;
    /** How many runs have this name. `points` may hold only the latest. */
    runs: number;
    /** Oldest first. */
    points: TrendPoint[];
    /** Each `--fail-on`, for the last run. `a` is from the middle one of the runs before it. */
    checks: RegressionCheck[];
}

/** One run. A figure is null if the run measured nothing. */
interface TrendPoint extends Record<TrendMetric, number | null> {
    id: string;
    status: Status;
    startedAt: string;
    doubts: number;
    changes: TrendChange[];
    /** The figures that got no verdict, because the runs so far are too few, too short or too unlike. */
    unjudged: TrendMetric[];
    /** How its plan, servers, params, offered rates or agents differ from those of the run before it. */
    differences: Difference[];
}

type TrendMetric = (typeof TREND_METRICS)[number];

/** As in a comparison: ok operations a second, percentiles in milliseconds, and errors as a percentage. */
declare const TREND_METRICS: readonly ["rate", "p50", "p99", "errors"];

/** A figure that moved by more than noise. */
interface TrendChange {
    metric: TrendMetric;
    verdict: 'better' | 'worse';
    /** The median of the runs before. */
    usual: number;
    /** Null where `usual` is 0. */
    changePercent: number | null;
}

interface Difference {
    what: 'plan' | 'servers' | 'params' | 'offered' | 'agents';
    /** Such as `base is "ou=a" in A and "ou=b" in B`. */
    detail: string;
}

/** One `--fail-on`. */
interface RegressionCheck {
    expression: string;
    a: number | null;
    b: number | null;
    unit: ThresholdResult['unit'];
    changePercent: number | null;
    passed: boolean;
    /** Why the runs cannot be compared on this figure. The check has then not passed. */
    unjudged?: string;
    /** If a few slow moments are the reason: about how long each run would have to be. */
    neededMs?: number;
}

/**
 * Reads and checks a plan without connecting to anything. Throws a `PlanError` that lists all of its faults, or a
 * `UsageError` if the file cannot be read.
 */
declare function parsePlan(plan: PlanInput, options?: PlanOptions): ParsedPlan;

/**
 * Says what changed from run `a` to run `b`, and what is only noise. Each is a report, or what `readReport` takes.
 * A regression is a check that has not `passed`; it is not an exception.
 */
declare function compare(a: ReportInput, b: ReportInput, options?: CompareOptions): Comparison;

type ReportInput = Report | CapacityReport | string | URL;

interface CompareOptions {
    /** Changes that count as regressions, such as `'search.p99>+10%'`. Each one gives an item of `checks`. */
    failOn?: string | string[];
}

interface Comparison {
    formatVersion: number;
    kind: 'comparison';
    a: ComparedRun;
    b: ComparedRun;
    total: Changes;
    rows: (RowKey & {
        changes: Changes;
    })[];
    checks: RegressionCheck[];
    warnings: Warning[];
}

interface ComparedRun {
    id: string;
    plan: string;
    status: Status;
    startedAt: string;
    durationMs: number;
    agents: number;
}

type Changes = Record<ComparedMetric, Change>;

type ComparedMetric = (typeof COMPARED_METRICS)[number];

/** `rate` is ok operations a second, the percentiles are of `latencyMs`, and `errors` is a percentage. */
declare const COMPARED_METRICS: readonly ["rate", "p50", "p95", "p99", "errors"];

interface Change {
    a: number | null;
    b: number | null;
    /** Of `a`. Null where either is missing, or only `a` is 0. */
    changePercent: number | null;
    /** The largest difference that the spread between intervals would explain, in the metric's unit; null if unknown. */
    noise: number | null;
    /** `unknown`: the runs cannot tell, for the reason in `because`. `missing`: a run has no such figure. */
    verdict: 'same' | 'noise' | 'better' | 'worse' | 'unknown' | 'missing';
    because?: 'tooShort' | 'offeredRatesDiffer' | 'failuresDiffer' | 'fewSamples' | 'unsteadyTail';
    /** Of a tail that cannot be judged: about how long each run would have to be. */
    neededMs?: number;
}

/**
 * Reads and checks a report, from the path of a file that `--json` wrote, or from its JSON. Only the report of a
 * capacity search has `trials`. Throws a `UsageError` that says what is wrong.
 */
declare function readReport(file: string | URL): Report | CapacityReport;

/**
 * Runs a plan and gives its report. A missed threshold or an unreachable LDAP server is a report whose `status` is not
 * `passed`. Rejects with a `PlanError`, a `UsageError` or an `UnavailableError` when there can be no report.
 */
declare function run(plan: PlanInput, options?: RunOptions): Promise<Report>;

/** Everything that is wrong with a plan. The message lists it all, ready to print. */
declare class PlanError extends UsageError {
    name: string;
    readonly faults: Fault[];
    constructor(found: Fault[]);
}

/** A bad option or input file. Nothing was sent. */
declare class UsageError extends ChargeError {
    name: string;
}

/** A fault whose message is written for the user. Any other error is a bug in Charge. */
declare class ChargeError extends Error {
}

interface Fault {
    /** The plan's name, or the flag that is at fault. */
    file: string;
    /** From 1; 0 when the fault is in no one line. */
    line: number;
    column: number;
    /** The line itself, with secrets masked, and clipped if it is long. */
    text: string;
    /** The index in `text` of what `column` points at. */
    caret?: number;
    message: string;
}

/** Something that Charge depends on, such as a controller or a server, failed it. */
declare class UnavailableError extends ChargeError {
    name: string;
}

export { capacity, ControllerClient, parsePlan, compare, readReport, run, PlanError, ChargeError, UnavailableError, UsageError, type CapacityOptions, type PlanOptions, type RunOptions, type ParsedPlan, type PlanInput, type CompareOptions, type AgentSummary, type RunRequest, type RunSummary, type ScheduleRequest, type ScheduleSummary, type Comparison, type CapacityReport, type CapacityTrial, type Progress, type Report, type Trend };
