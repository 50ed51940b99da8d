// Asks both servers the same, and has their answers compared.
import { compareAnswers } from '../compare/compare-answers.ts';
import type { Rules } from '../compare/compare-entries.ts';
import type { Findings } from '../compare/findings.ts';
import type { Pace } from '../gather/pace.ts';
import { SavedAnswers } from '../gather/saved-answers.ts';
import type { Server } from '../gather/server.ts';
import type { Answer, AnswerHead, Both } from '../model/answer.ts';
import type { Read } from '../model/read.ts';

export interface Examined {
  findings: Findings;
  heads: Both<AnswerHead>;
}

const headOf = ({ result, message, entries }: AnswerHead): AnswerHead => ({ result, message, entries, references: [] });

export class Pair {
  readonly #old: Server | SavedAnswers;
  readonly #new: Server;
  readonly #rules: Rules;
  readonly #pace: Pace;

  constructor(old: Server | SavedAnswers, other: Server, rules: Rules, pace: Pace) {
    this.#old = old;
    this.#new = other;
    this.#rules = rules;
    this.#pace = pace;
  }

  /** Whether the old server can be asked what the source did not ask. */
  get isLive(): boolean {
    return !(this.#old instanceof SavedAnswers);
  }

  /** The result codes and the numbers of entries. */
  heads(read: Read): Promise<Both<AnswerHead>> {
    return this.#withAnswers(read, (answers) => ({ old: headOf(answers.old), new: headOf(answers.new) }));
  }

  /** With the keys of `earlier` facts, it finds only those that come again. `onOld` gets the old server's answer. */
  async examine(read: Read, earlier?: number[], onOld?: (answer: Answer) => Promise<void>): Promise<Examined> {
    const asked = { isOfRootDse: read.isOfRootDse, sortKeys: read.sortKeys(), earlier };
    const examined = await this.#withAnswers(read, async (answers) => {
      await onOld?.(answers.old);
      const findings = compareAnswers(answers, this.#rules, asked);
      return { findings, heads: { old: headOf(answers.old), new: headOf(answers.new) } };
    });
    const { findings } = examined;
    const forKeys = findings.lacksSortKeys ? read.forSortKeys() : undefined;
    if (forKeys && (!(this.#old instanceof SavedAnswers) || this.#old.has(forKeys)))
      findings.take(
        'order',
        await this.#withAnswers(forKeys, (answers) => compareAnswers(answers, this.#rules, asked)),
      );
    return examined;
  }

  async #withAnswers<Result>(read: Read, use: (answers: Both<Answer>) => Result | Promise<Result>): Promise<Result> {
    await this.#pace.turn();
    const old = this.#old;
    const held: Answer[] = [];
    const hold = (answer: Answer): Answer => (held.push(answer), answer);
    try {
      const [first, second] = await Promise.all([
        old instanceof SavedAnswers ? old.answerTo(read) : old.ask(read).then(hold),
        this.#new.ask(read).then(hold),
      ]);
      return await use({ old: first, new: old instanceof SavedAnswers ? hold(old.seal(second)) : second });
    } finally {
      for (const answer of held) answer.release();
    }
  }
}
