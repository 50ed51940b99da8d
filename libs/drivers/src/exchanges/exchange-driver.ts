// A whole driver for a protocol whose every request opens a connection, gets one answer, and closes it.
import { NO_TIME, type Iteration, type OpRunner, type WorkerContext } from '@charge/load';
import { mayComeFromLoad, outcomeOf, traitsOf, type CounterName, type Op } from '@charge/plan';
import { setsOf, type BoundSet, type SetFinder } from '@charge/plan/values';
import { AccountGuard, credentialsIn, type LoginAttempt, type Logins } from '../common/accounts/account-guard.ts';
import type { DriverContext, ProtocolDriver } from '../common/protocol-driver.ts';
import { STOPPED } from '../common/hosts/connector.ts';
import { SeqContext } from '../common/hosts/seq-context.ts';
import { withoutSecrets } from '../common/accounts/secrets.ts';
import { Call, ExchangeError, type Answer } from './call.ts';
import { Channel } from './channel.ts';
import { ExchangeSocket, type AnswerLength } from './socket.ts';

export type { Answer, Call };

export interface ExchangeProtocol<Login> {
  answerLength: AnswerLength;
  /** Called once in each worker. It gives what performs an op. */
  start(context: WorkerContext): (call: Call<Login>) => Promise<Answer>;
}

interface SeqProgram<Login> extends DriverContext {
  seqContext: SeqContext;
  answerLength: AnswerLength;
  perform(call: Call<Login>): Promise<Answer>;
  /** By the op's index. */
  ops: { sets: SetFinder<BoundSet>; guard: AccountGuard<Answer, LoginAttempt> | undefined }[];
}

const LONGEST_RESULT = 100;
const LONGEST_MESSAGE = 1000;

const isExpected = ({ expect }: Op, { result }: Answer): boolean =>
  expect?.includes(result) ?? outcomeOf(result) === 'ok';

function loginsOf(op: Op): Logins<Answer, LoginAttempt> {
  return {
    expectsRefusals: op.expect?.some((result) => outcomeOf(String(result)) === 'refused') === true,
    refusal: 'notSent',
    stopped: STOPPED,
    notSent: (result, message) => ({ result, message }),
    isExpected: (answer) => isExpected(op, answer),
    verdictOn: ({ result, account }) =>
      account ?? (result === 'success' ? 'accepted' : mayComeFromLoad(result) ? 'none' : 'failed'),
    causeOf: ({ result, message }) => (message ? `${result} (${message})` : result),
  };
}

class ExchangeRunner<Login> implements OpRunner, LoginAttempt {
  readonly channel: Channel;

  constructor(
    readonly program: SeqProgram<Login>,
    readonly iteration: Iteration,
    readonly thread: { login?: Login },
  ) {
    this.channel = new Channel(program.seqContext, program.sockets, iteration.threadNumber);
  }

  beginIteration(): void {}

  credentials(): string[] {
    return credentialsIn(this.set());
  }

  set(): BoundSet {
    const { current, position, values } = this.iteration.walk;
    const { sets } = this.program.ops[current.index];
    sets.cursor.values = values;
    return sets.seek(position);
  }

  describe(): string {
    return this.set().describe();
  }

  perform(): void {
    const { context, seqContext, answerLength, tracer } = this.program;
    const { clock } = context;
    const { op } = this.iteration.walk.current;
    const call = new Call(op, seqContext.server, this.thread, { channel: this.channel, clock, answerLength });
    const startedAt = clock.now();
    tracer?.began(op);
    void this.#answerOf(call).then((answer) => {
      const now = clock.now();
      if (answer && (answer !== STOPPED || call.requestsSent > 0)) {
        this.iteration.addOwnWork(Math.max(0, now - startedAt - call.networkMs));
        this.#record(call, answer, now);
      }
      if (answer === STOPPED) this.iteration.walk.skipRest();
      // Without a turn of the event loop, a thread whose ops end unsent could block all else.
      if (call.requestsSent > 0) this.iteration.proceed(now);
      else clock.nextTurn(() => this.iteration.proceed(clock.now()));
    });
  }

  /** Undefined if the op is skipped. */
  async #answerOf(call: Call<Login>): Promise<Answer | undefined> {
    const { tracer, ops, perform } = this.program;
    const { guard } = ops[this.iteration.walk.current.index];
    const { login, writes } = traitsOf(call.op);
    // The failed login has been counted, and a real client would stop there too.
    if (login === 'needs' && this.thread.login === undefined) return tracer?.lackedLogin();
    if (login === 'opens') this.thread.login = undefined;
    const withheld = await guard?.admit(this);
    if (withheld) return withheld;
    let answer: Answer;
    try {
      call.args = this.set()
        .arguments()
        .map((argument) => argument.text());
      if (tracer?.request(this.describe(), this.set().secrets(), writes !== false) === false) return undefined;
      answer = await perform(call);
      answer.message &&= withoutSecrets(answer.message, this.set().secrets()).slice(0, LONGEST_MESSAGE);
    } catch (error) {
      answer =
        error instanceof ExchangeError ? error.failure : { result: 'localError', message: (error as Error).message };
    }
    guard?.settle(this, answer);
    return answer;
  }

  #record({ op, requestsSent, serviceMs, counts: own, reasons }: Call<Login>, answer: Answer, now: number): void {
    const { context, tracer } = this.program;
    // A result may be the server's own text, and the link takes only short names.
    const result = answer.result.slice(0, LONGEST_RESULT);
    const { message = result === 'success' ? 'the plan expects another result' : '' } = answer;
    const ok = isExpected(op, answer);
    const host = requestsSent > 0 ? this.channel.host.recorder : undefined;
    const { counts } = this.iteration.record(result, ok, host ? serviceMs : NO_TIME, now, host);
    for (const name of Object.keys(own) as CounterName[]) counts[name] += own[name] ?? 0;
    for (const reason of reasons) counts.reasons[reason] = (counts.reasons[reason] ?? 0) + 1;
    if (!ok && !counts.warmup) {
      context.recorder.errors.count(counts.row, result, message, 1, () => ({
        matchedDn: '',
        example: this.describe(),
      }));
    }
    tracer?.ended(ok ? undefined : [result, message].filter(Boolean).join(': '));
  }
}

export function exchangeDriver<Login>({ answerLength, start }: ExchangeProtocol<Login>): ProtocolDriver {
  return {
    probe: (_server, endpoint, sockets) => new Promise((settle) => new ExchangeSocket(endpoint, sockets, settle)),
    start(shared) {
      const { context, knownHosts } = shared;
      const perform = start(context);
      return ({ seq, script }) => {
        const seqContext = new SeqContext(context, knownHosts, seq);
        const ops = script.ops.map(({ op }) => ({
          sets: setsOf(context.lists, op, (set) => set),
          guard: traitsOf(op).login === 'opens' ? new AccountGuard(op, seqContext, loginsOf(op)) : undefined,
        }));
        const program = { ...shared, seqContext, answerLength, perform, ops };
        return () => {
          const thread = {};
          const channels: Channel[] = [];
          return {
            runnerFor(iteration) {
              const runner = new ExchangeRunner(program, iteration, thread);
              channels.push(runner.channel);
              return runner;
            },
            close: () => channels.forEach((channel) => channel.close()),
          };
        };
      };
    },
  };
}
