// Keeps a load test from locking accounts: one bind in the cluster tries each password first.
import { reasonsOf, reportsLockout, withRemedy } from '@charge/ldap/protocol/reasons';
import { responseOf, type Response } from '@charge/ldap/protocol/response';
import { RESULT, resultName } from '@charge/ldap/syntax/result-codes';
import type { Op } from '@charge/plan/model/plan';
import { sumOf } from '@charge/util/collections';
import { createHash } from 'node:crypto';
import type { WorkerContext } from '@charge/load/context';
import type { Guard, OpContext } from '../../ldap/ops/definition.ts';
import { FirstBinds } from './first-binds.ts';
import type { OpInstance } from '../../ldap/ops/op-instance.ts';
import { mayRepeatInStep, Sharing } from './sharing.ts';
import { STOPPED } from '../../ldap/ops/stopped.ts';

/** Beyond this many they are forgotten, which costs one more question to the controller for each. */
const MOST_ACCEPTED = 200_000;
/** Stands, among the keys of credentials, for "some bind has succeeded somewhere in the cluster". */
const ANY_BIND = 'any';

/** A worker that knows why the binds fail gets this long to be the one that stops the run. */
const CAUSE_WAIT_MS = 1000;

/** These come and go with the load, and say nothing of the plan. */
const PASSING: number[] = [
  RESULT.timeLimitExceeded,
  RESULT.adminLimitExceeded,
  RESULT.busy,
  RESULT.unavailable,
  RESULT.other,
  RESULT.serverDown,
  RESULT.timeout,
  RESULT.connectError,
];

const NOT_SENT = responseOf(
  RESULT.invalidCredentials,
  'not sent, to protect the account: these credentials were refused before',
);
const WAITED_TOO_LONG = responseOf(
  RESULT.timeout,
  'not sent, to protect the account: the first bind with these credentials has no result yet',
);

const isRefusal = (response: Response): boolean =>
  response.code === RESULT.invalidCredentials || reportsLockout(response);

/** What one worker knows of the accounts that its binds use. */
class Accounts {
  readonly firstBinds = new FirstBinds();
  /** The keys that were refused, anywhere in the cluster. */
  readonly refused = new Set<string>();
  /** Credentials as they are, so that a bind with known ones hashes nothing. */
  readonly accepted = new Set<string>();
  hasWarnedOfLockout = false;
  /** Why the last of the first binds failed. A worker whose binds were all held back does not know. */
  cause: string | undefined;
  readonly #context: WorkerContext;

  constructor(context: WorkerContext) {
    this.#context = context;
    context.credentials.onRefused = (key) => this.refused.add(key);
  }

  keyOf(credentials: string): string {
    return createHash('sha256').update(`${this.#context.seed} ${credentials}`).digest('base64').slice(0, 22);
  }

  accept(credentials: string): void {
    if (this.accepted.size >= MOST_ACCEPTED) this.accepted.clear();
    this.accepted.add(credentials);
  }
}

const accountsOfWorkers = new WeakMap<WorkerContext, Accounts>();

const keytabDigests = new WeakMap<object, string>();

/** Stands for the password, so that a stale keytab is told from a good one for the same user. */
function digestOf(keytab: { base64: string }): string {
  if (!keytabDigests.has(keytab)) keytabDigests.set(keytab, createHash('sha256').update(keytab.base64).digest('hex'));
  return keytabDigests.get(keytab)!;
}

/** The server, the name and the password as one text. Undefined for a bind that is no login, and so can lock nobody. */
function credentialsOf(instance: OpInstance): string | undefined {
  const { op, where } = instance.compiled;
  let name: string, password: string;
  try {
    [name, password = op.keytab ? digestOf(op.keytab) : ''] = instance
      .set()
      .arguments()
      .map((argument) => argument.text());
  } catch {
    // A value that cannot be made fails the op when it is sent, with its own message.
    return undefined;
  }
  // A mechanism such as NTLM checks an empty password like any other.
  if (password === '' && op.mechanism === undefined) return undefined;
  return `${where.server.name}\0${name.toLowerCase()}\0${password}`;
}

function causeOf(response: Response, instance: OpInstance): string {
  const details = [...reasonsOf(response), instance.maskSecretsIn(withRemedy(response, { isBind: true }))];
  const text = details.filter(Boolean).join('; ');
  return `${resultName(response.code)}${text && ` (${text})`}`;
}

class AccountGuard implements Guard {
  readonly #where: OpContext;
  readonly #accounts: Accounts;
  readonly #protects: boolean;
  readonly #goesOneFirst: boolean;
  /** The binds that are trying credentials for the whole cluster. */
  readonly #trials = new Map<OpInstance, { credentials: string; key: string }>();
  readonly #sharing: Sharing;
  /** The binds under way that did not ask the controller, since sharing is rare, and their credentials. */
  readonly #unasked = new Map<OpInstance, string>();
  readonly #unaskedCredentials = new Set<string>();

  constructor(op: Op, where: OpContext, accounts: Accounts) {
    const { seqs, pools } = where.context.plan;
    this.#where = where;
    this.#accounts = accounts;
    this.#sharing = new Sharing(
      sumOf(seqs, ({ threads }) => threads),
      !mayRepeatInStep(where.context),
    );
    this.#protects = where.server.protectAccounts === true;
    const isSetup = [...seqs, ...pools].some(({ setup }) => setup.includes(op));
    // A plan that expects refusals means to send wrong passwords.
    this.#goesOneFirst = (this.#protects || isSetup) && !op.expect?.includes(RESULT.invalidCredentials);
  }

  admit(instance: OpInstance): Response | undefined | Promise<Response | undefined> {
    const { firstBinds, accepted, refused } = this.#accounts;
    if (!this.#goesOneFirst && firstBinds.isDecided) return undefined;
    const credentials = credentialsOf(instance);
    if (credentials === undefined) return undefined;
    if (!firstBinds.isDecided) firstBinds.begin(credentials);
    if (!this.#goesOneFirst) return undefined;
    const isAccepted = accepted.has(credentials);
    const mayBeRefused = refused.size > 0 && (this.#protects || !isAccepted);
    const isRefused = mayBeRefused && refused.has(this.#accounts.keyOf(credentials));
    if (isAccepted || isRefused) {
      this.#sharing.count(true);
      return isRefused ? this.#withhold(credentials) : undefined;
    }
    if (!this.#sharing.isRare || this.#unaskedCredentials.has(credentials))
      return this.#awaitTurn(instance, credentials);
    this.#unasked.set(instance, credentials);
    this.#unaskedCredentials.add(credentials);
    return undefined;
  }

  settle(instance: OpInstance, response: Response): void {
    const isOk = instance.compiled.expects(response) || response.code === RESULT.success;
    if (this.#unasked.size > 0) {
      this.#unaskedCredentials.delete(this.#unasked.get(instance) ?? '');
      this.#unasked.delete(instance);
    }
    const wasTrial = this.#trials.size > 0 && this.#endTrial(instance, response, isOk);
    if (!isOk) return this.#onFailure(instance, response, wasTrial);
    const { firstBinds } = this.#accounts;
    if (firstBinds.isDecided || credentialsOf(instance) === undefined) return;
    firstBinds.isDecided = true;
    this.#where.context.credentials.settle(ANY_BIND, 'accepted');
  }

  #awaitTurn(instance: OpInstance, credentials: string): Promise<Response | undefined> {
    const key = this.#accounts.keyOf(credentials);
    const { clock, stopping, credentials: gate } = this.#where.context;
    return new Promise((resolve) => {
      let hasGivenUp = false;
      // Longer than the first bind may take. Without a limit, a frozen server would cost each waiting thread a timeout.
      const limit = clock.after(2 * instance.compiled.timeoutMs + 1000, () => {
        hasGivenUp = true;
        resolve(WAITED_TOO_LONG);
      });
      void gate.claim(key).then((ruling) => {
        clock.cancel(limit);
        if (stopping.aborted) return resolve(STOPPED);
        if (hasGivenUp) return ruling === 'try' && gate.settle(key, 'unknown');
        this.#sharing.count(ruling !== 'try');
        if (ruling === 'try') this.#trials.set(instance, { credentials, key });
        if (ruling === 'accepted') this.#accounts.accept(credentials);
        resolve(ruling === 'refused' ? this.#withhold(credentials) : undefined);
      });
    });
  }

  /** False if this bind was no trial. */
  #endTrial(instance: OpInstance, response: Response, isOk: boolean): boolean {
    const trial = this.#trials.get(instance);
    if (!trial) return false;
    this.#trials.delete(instance);
    const isRefused = !isOk && isRefusal(response);
    // Without protect-accounts, the others wait for one result only, whatever it is.
    const isAccepted = response.code === RESULT.success || (!isRefused && !this.#protects);
    if (isAccepted) this.#accounts.accept(trial.credentials);
    if (isRefused) this.#accounts.refused.add(trial.key);
    this.#where.context.credentials.settle(trial.key, isRefused ? 'refused' : isAccepted ? 'accepted' : 'unknown');
    return true;
  }

  #onFailure(instance: OpInstance, response: Response, wasTrial: boolean): void {
    if (PASSING.includes(response.code)) return;
    const accounts = this.#accounts;
    if (reportsLockout(response) && !accounts.hasWarnedOfLockout) {
      accounts.hasWarnedOfLockout = true;
      this.#alarm('accountLocked', `reports that an account is locked: ${causeOf(response, instance)}`);
    }
    const mustBan = this.#protects && !wasTrial && isRefusal(response);
    const credentials = mustBan || !accounts.firstBinds.isDecided ? credentialsOf(instance) : undefined;
    if (credentials === undefined) return;
    if (mustBan) {
      const key = accounts.keyOf(credentials);
      accounts.refused.add(key);
      this.#where.context.credentials.settle(key, 'refused');
    }
    if (accounts.firstBinds.isDecided) return;
    accounts.cause = causeOf(response, instance);
    this.#countFailure(credentials);
  }

  #withhold(credentials: string): Response {
    this.#countFailure(credentials);
    return NOT_SENT;
  }

  #countFailure(credentials: string): void {
    if (!this.#accounts.firstBinds.fail(credentials)) return;
    const alarm = (): void =>
      this.#alarm(
        'bindsFailing',
        `accepted none of the first binds: ${this.#accounts.cause ?? resultName(RESULT.invalidCredentials)}`,
      );
    if (!this.#protects) return alarm();
    // The run goes on if a bind of another worker has succeeded.
    const { clock, credentials: gate } = this.#where.context;
    const stop = (): void =>
      void gate.claim(ANY_BIND).then((ruling) => {
        if (ruling !== 'try') return;
        gate.settle(ANY_BIND, 'unknown');
        alarm();
      });
    if (this.#accounts.cause === undefined) clock.after(CAUSE_WAIT_MS, stop);
    else stop();
  }

  /** `what` continues a sentence about the server. */
  #alarm(code: string, what: string): void {
    const { context, server } = this.#where;
    const text = `Server "${server.name}" ${what}.`;
    if (this.#protects) return context.abort(`${text} The run was stopped, as protect-accounts asks.`);
    const advice = 'More binds can lock accounts. protect-accounts="true" on <server> would stop the run here.';
    context.recorder.warn({ code, message: `${text} ${advice}` });
  }
}

export function accountGuard(op: Op, where: OpContext): Guard | undefined {
  if (op.mechanism === 'EXTERNAL') return undefined;
  const accounts = accountsOfWorkers.get(where.context) ?? new Accounts(where.context);
  accountsOfWorkers.set(where.context, accounts);
  return new AccountGuard(op, where, accounts);
}
