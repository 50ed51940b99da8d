// One diff, from the checks of the accounts to the result: gather, compare, confirm, sum up.
import type { Warning } from '@charge/plan';
import { counted, formatCount, listed, sumOf, UsageError } from '@charge/util';
import { onAbort } from '@charge/util/abort';
import type { Writable } from 'node:stream';
import { rulesOf } from './compare/compare-entries.ts';
import { Schema, type Definitions } from './compare/schema.ts';
import { Pair } from './confirm/pair.ts';
import { smallestPart } from './confirm/smallest-part.ts';
import { Suspects } from './confirm/suspects.ts';
import { checkPasswords, checkServices, People } from './gather/accounts.ts';
import { Pace } from './gather/pace.ts';
import { publishedSchema } from './gather/published-schema.ts';
import { AnswerSaver, SavedAnswers } from './gather/saved-answers.ts';
import { Server, type ServerAccess } from './gather/server.ts';
import { hasFound, type Answer } from './model/answer.ts';
import { DIFF_FORMAT_VERSION, type Diff, type AnswerDifference } from './model/diff.ts';
import type { Read } from './model/read.ts';
import type { ReadPlace, ReadSet } from './reads/read-set.ts';
import type { Destination } from './summary/command-line.ts';
import { differenceOf, refusalsOf, weightiestFirst } from './summary/differences.ts';
import type { Rows } from './summary/rows.ts';
import { Tally } from './summary/tally.ts';
import { comparedOf, sourceWarnings, unstableWarnings, verdictOf } from './summary/verdict.ts';

export interface DiffSettings {
  sources: string[];
  old: ServerAccess | SavedAnswers;
  /** Absent if the answers are only saved. */
  new?: ServerAccess & Destination;
  /** Gets the old server's answers, and is ended once it has them all. */
  save?: Writable;
  rows: Rows;
  /** Requests a second, for each server. */
  rate: number;
  waitMs: number;
  signal: AbortSignal;
  onProgress(progress: { fraction?: number; text: string }): void;
}

const NOT_SAVED = 'distinct reads that the saved file has no answer for';

export class DiffRun {
  readonly #reads: ReadSet;
  readonly #settings: DiffSettings;
  readonly #old: Server | SavedAnswers;
  readonly #new: Server | undefined;
  readonly #servers: Server[];
  readonly #pace: Pace;
  readonly #people: People;
  readonly #tally = new Tally();
  readonly #suspects = new Suspects();
  readonly #warnings: Warning[] = [];
  readonly #startedAt = new Date();
  readonly #failed = new AbortController();
  #sent = 0;

  constructor(reads: ReadSet, settings: DiffSettings) {
    this.#reads = reads;
    this.#settings = settings;
    const old = (this.#old = settings.old instanceof SavedAnswers ? settings.old : new Server('old', settings.old));
    this.#new = settings.new && new Server('new', settings.new);
    this.#servers = [old, this.#new].filter((server) => server instanceof Server);
    this.#pace = new Pace(settings.rate, this.#failed.signal);
    this.#people = new People(reads, { old: old instanceof Server ? old : undefined, new: this.#new }, this.#pace);
  }

  async run(): Promise<Diff> {
    const { signal } = this.#settings;
    const stop = (): void => {
      this.#failed.abort();
      for (const server of this.#servers) server.close();
    };
    const release = onAbort(signal, stop);
    try {
      return await this.#steps();
    } catch (error) {
      if (!signal.aborted) throw error;
      const open =
        this.#suspects.size > 0
          ? ` The answers to ${formatCount(this.#suspects.size)} had differed, which was not yet confirmed.`
          : '';
      const reason = `Stopped by ${signal.reason} after ${formatCount(this.#sent)} of ${counted(this.#reads.size, 'distinct request')}.`;
      return this.#result({ verdict: 'cancelled', reason: reason + open }, []);
    } finally {
      release();
      stop();
    }
  }

  async #steps(): Promise<Diff> {
    const [reads, old, other] = [this.#reads, this.#old, this.#new];
    const { save, rows } = this.#settings;
    this.#failed.signal.throwIfAborted();
    if (old instanceof SavedAnswers) reads.keep((read) => old.has(read), NOT_SAVED);
    checkPasswords(reads, this.#servers);
    this.#refuseEmpty();
    await checkServices(reads, this.#servers);
    const schemas = await this.#schemas();
    const saver = save && new AnswerSaver(save, old.url, schemas[0]);
    if (!other) return this.#onlySave(saver!);

    const pair = new Pair(old, other, rulesOf(new Schema(schemas), rows.ignoredAttributes), this.#pace);
    await this.#eachRead(async (read, place) => {
      const examined = await pair.examine(read, undefined, saver && ((answer) => this.#save(saver, read, answer)));
      const { facts } = examined.findings;
      this.#tally.note(read, examined);
      if (facts.length === 0) return this.#tally.agree(read, examined, reads.foundEntriesInSource(place));
      const row = rows.of(read);
      if (row) this.#suspects.add(place, row, facts);
      else this.#tally.ignore();
    });
    await saver?.finish();
    const differences = [...(await this.#confirmed(pair)), ...refusalsOf(this.#people, this.#settings.new!)];
    if (differences.length === 0) this.#refuseEmpty();
    if (rows.unused.length > 0)
      this.#warnings.push({
        code: 'ignoreUnused',
        message: `--ignore matched no difference with ${listed(rows.unused)}.`,
      });
    return this.#result(verdictOf(this.#counts(this.#suspects.size), this.#tally.withData, differences), differences);
  }

  #refuseEmpty(): void {
    const { size, leftOut, notes } = this.#reads;
    if (size > 0) return;
    const reasons = [...leftOut].map(([reason, count]) => `\n  ${reason}: ${formatCount(count)}`).join('');
    const advice = ' A source is a plan, a recording, or a server\'s access log: for OpenLDAP at the level "stats".';
    throw new UsageError(
      `there is no search or compare to send.${reasons ? ` These were left out:${reasons}` : [advice, ...notes].join(' ')}`,
    );
  }

  /** The old server's comes first. */
  async #schemas(): Promise<(Definitions | undefined)[]> {
    const read = (from: Server | SavedAnswers | undefined) =>
      from instanceof Server ? publishedSchema(from, this.#reads.senders) : from?.definitions;
    const schemas = await Promise.all([read(this.#old), read(this.#new)]);
    const consequence =
      'An alias counts as another attribute, and values other than DNs and object classes are compared byte for byte.';
    if (this.#new && !schemas.some(Boolean))
      this.#warnings.push({
        code: 'noSchema',
        message: `Neither server shows its schema to these accounts. ${consequence}`,
      });
    if (this.#old instanceof Server && this.#old.url === this.#new?.url)
      this.#warnings.push({ code: 'sameServer', doubt: true, message: '--old and --new name the same server.' });
    return schemas;
  }

  async #eachRead(work: (read: Read, place: ReadPlace) => Promise<void>): Promise<void> {
    await this.#pace.each(this.#reads.places(), async (place) => {
      if (!(await this.#people.admits(place.sender))) return;
      await work(this.#reads.readAt(place), place);
      const [sent, all, open] = [++this.#sent, this.#reads.size, this.#suspects.size];
      const text = `${formatCount(sent)} of ${counted(all, 'request')}${open > 0 ? `, ${formatCount(open)} to check again` : ''}`;
      this.#settings.onProgress({ fraction: sent / all, text });
    });
  }

  async #save(saver: AnswerSaver, read: Read, answer: Answer): Promise<void> {
    await saver.save(read, answer);
    // Only the values that it is sorted by tell a wrong order from a tie.
    if (answer.entries > 1 && read.sortKeys().length > 0) await this.#askAndSave(saver, read.forSortKeys());
  }

  async #askAndSave(saver: AnswerSaver, read: Read, save = saver.save.bind(saver)): Promise<Answer> {
    await this.#pace.turn();
    const answer = await (this.#old as Server).ask(read);
    await save(read, answer).finally(answer.release);
    return answer;
  }

  async #onlySave(saver: AnswerSaver): Promise<Diff> {
    let found = 0;
    await this.#eachRead(async (read) => {
      const answer = await this.#askAndSave(saver, read, (_, own) => this.#save(saver, read, own));
      if (hasFound(answer) && !read.isOfRootDse) found++;
    });
    this.#refuseEmpty();
    await saver.finish();
    const message =
      'The server found nothing for any request. Check that it has the data, and that the access rules allow it.';
    if (found === 0) this.#warnings.push({ code: 'nothingFound', doubt: true, message });
    const reason = `The answers to ${counted(this.#sent, 'distinct request')} are saved. Compare with them by giving the file to --old.`;
    return this.#result({ verdict: 'saved', reason }, []);
  }

  async #confirmed(pair: Pair): Promise<AnswerDifference[]> {
    const [reads, suspects] = [this.#reads, this.#suspects];
    const { waitMs, onProgress } = this.#settings;
    let repeats = 0;
    await suspects.confirm(waitMs, this.#pace, (suspect) => {
      onProgress({
        text: `checking that ${counted(suspects.size, 'difference')} last: ${counted(repeats++, 'repeat')}`,
      });
      return pair.examine(reads.readAt(suspect), suspect.keys);
    });
    const differences: AnswerDifference[] = [];
    await this.#pace.each(suspects.groups, async (group) => {
      onProgress({ text: `narrowing down the filters: ${formatCount(differences.length)} done` });
      const [read, { fact, heads }] = [reads.readAt(group[0]), group[0].example!];
      differences.push(differenceOf(group, read, await smallestPart(pair, read, fact, heads), this.#settings.new!));
    });
    return differences;
  }

  #counts(different: number): Parameters<typeof comparedOf>[0] {
    return {
      ...this.#tally.counts,
      different,
      unstable: sumOf([...this.#suspects.unstable.values()], (count) => count),
    };
  }

  #result(verdict: Pick<Diff, 'verdict' | 'reason'>, differences: AnswerDifference[]): Diff {
    const [reads, old] = [this.#reads, this.#old];
    return {
      formatVersion: DIFF_FORMAT_VERSION,
      kind: 'diff',
      ...verdict,
      sources: this.#settings.sources,
      old: old.url,
      new: this.#new?.url,
      savedAt: old instanceof SavedAnswers ? old.savedAt : undefined,
      startedAt: this.#startedAt.toISOString(),
      durationMs: Date.now() - this.#startedAt.getTime(),
      operations: reads.operations,
      requests: this.#sent,
      ...this.#counts(verdict.verdict === 'cancelled' ? 0 : this.#suspects.size),
      differences: differences.sort(weightiestFirst),
      harmless: this.#tally.harmless,
      leftOut: Object.fromEntries(reads.leftOut),
      changed: Object.fromEntries(reads.changed),
      warnings: [
        ...this.#tally.warnings,
        ...sourceWarnings(reads),
        ...unstableWarnings(this.#suspects.unstable),
        ...this.#warnings,
      ],
    };
  }
}
