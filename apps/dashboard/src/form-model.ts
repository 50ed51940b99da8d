// The draft, with what the controller has said of it. A page draws itself from the snapshots, and keeps no state.
import { agentShortage, type AgentShortage, type AgentSummary, type RequestCheck, type RunRequest } from '@charge/api';
import { LinkError, PlanError, randomKey } from '@charge/sdk/browser';
import { textHash, UsageError } from '@charge/util';
import { controller } from './api.ts';
import { loadDraft, saveDraft, type Draft, type Entries } from './draft.ts';
import { faultInFormWords, faultsOf } from './form-words.ts';
import { Notice } from './notice.ts';
import { requestOf, type FormRequest } from './request.ts';

/** Each check sends the plan and its files, so it waits for a pause in the typing. */
const CHECK_AFTER_MS = 300;

export interface Findings extends Omit<RequestCheck, 'servers' | 'isReused'> {
  /** Undefined if the controller could not be asked. */
  isReused?: boolean;
  request?: Pick<RunRequest, 'agents' | 'select'> & Pick<RunRequest['source'], 'servers'>;
}

export interface Snapshot extends Draft {
  /** Of the latest check. Undefined while there is no plan. */
  findings?: Findings;
  /** Whether those findings are of the entries as they now stand. */
  isChecked: boolean;
  shortage?: AgentShortage;
  /** It is reading a file or waiting for an answer, and so cannot be sent. */
  isBusy: boolean;
}

async function findingsOf(entries: Entries): Promise<Findings | undefined> {
  if (entries.text.trim() === '') return undefined;
  try {
    const { source, ...rest } = requestOf(entries);
    const found = await controller.check(source, rest);
    const request = { agents: rest.agents, select: rest.select, servers: source.servers };
    return { ...found, faults: found.faults.map(faultInFormWords), request };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { faults: faultsOf(error), warnings: [], targets: [], missingFiles: [] };
  }
}

export class FormModel {
  /** Says that the controller cannot be reached, for as long as that is so. */
  readonly connection = new Notice();
  /** Says why the last action failed, until the next action or change. */
  readonly refusal = new Notice();
  readonly #signal: AbortSignal;
  #draw: (snapshot: Snapshot) => void = () => {};
  #checked?: { entries?: Entries; findings?: Findings };
  #agents?: AgentSummary[];
  #checking?: Promise<void>;
  #isCheckDue = true;
  #timer?: ReturnType<typeof setTimeout>;
  #jobs = 0;

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  /** Calls `draw` now and after each change, until the page is left. */
  watch(draw: (snapshot: Snapshot) => void): void {
    this.#draw = draw;
    this.#tell();
    void this.connection.repeat('check the plan', this.#signal, async () => {
      this.#agents = await controller.agents().catch((error) => {
        // A controller that comes back may have restarted, and have forgotten what the last check relied on.
        this.#isCheckDue = true;
        throw error;
      });
      this.#tell();
      // The draft may also be changed by a page that has been left, when it has read a file or got its answer.
      this.#isCheckDue ||= !this.#checking && this.#checked?.entries !== loadDraft().entries;
      if (this.#isCheckDue) await this.#checkWhileDue();
    });
  }

  /** Takes what the user has entered. `changed` differs from its keys where the form filled something in. */
  change(
    changes: Partial<Entries>,
    changed = [...loadDraft().changed, ...(Object.keys(changes) as (keyof Entries)[])],
  ): void {
    const entries = { ...loadDraft().entries, ...changes };
    this.update({ entries, changed: [...new Set(changed)], startedAs: undefined });
  }

  update(changes: Partial<Draft>): void {
    saveDraft({ ...loadDraft(), ...changes });
    this.refusal.clear();
    this.#tell();
    if (!changes.entries) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.check(), CHECK_AFTER_MS);
  }

  /** Checks again even if nothing has changed here, since it may have on the controller. */
  check(): void {
    clearTimeout(this.#timer);
    if (this.#signal.aborted) return;
    this.#isCheckDue = true;
    void this.connection.attempt('check the plan', () => this.#checkWhileDue());
    this.#tell();
  }

  /** While `work` lasts, the form cannot be sent. */
  async busyWith(what: string, work: () => Promise<unknown>): Promise<void> {
    this.#jobs++;
    this.refusal.clear();
    this.#tell();
    await this.refusal.attempt(what, work);
    this.#jobs--;
    this.#tell();
  }

  /**
   * Hands `post` the request and its key. Until an answer comes, the same request has the same key, so sending it again
   * makes nothing new.
   */
  send<More>(
    what: string,
    more: More,
    post: (request: FormRequest & More, key: string) => Promise<void>,
  ): Promise<void> {
    return this.busyWith(what, async () => {
      const { entries, attempt = randomKey() } = loadDraft();
      if (entries.text.trim() === '') throw new Error('there is no plan. Paste or upload one, or press Example');
      this.update({ attempt });
      try {
        const request = { ...requestOf(entries), ...more };
        await post(request, `${attempt}-${textHash(JSON.stringify(request))}`);
        this.update({ attempt: undefined });
      } catch (error) {
        if (error instanceof UsageError) this.check();
        throw new Error(causeOf(error as Error), { cause: error });
      }
    });
  }

  #checkWhileDue(): Promise<void> {
    const checkAll = async (): Promise<void> => {
      while (this.#isCheckDue && !this.#signal.aborted) {
        this.#isCheckDue = false;
        this.#checked = { findings: this.#checked?.findings };
        const { entries } = loadDraft();
        const findings = await findingsOf(entries).catch((error) => {
          this.#isCheckDue = true;
          throw error;
        });
        this.#checked = { entries, findings };
        this.#tell();
      }
    };
    return (this.#checking ??= checkAll().finally(() => (this.#checking = undefined)));
  }

  #tell(): void {
    const draft = loadDraft();
    const findings = draft.entries.text.trim() === '' ? undefined : this.#checked?.findings;
    const isChecked = this.#checked?.entries === draft.entries && !this.#isCheckDue;
    const shortage = this.#agents && agentShortage(findings?.request ?? {}, this.#agents);
    this.#draw({ ...draft, findings, isChecked, shortage, isBusy: this.#jobs > 0 });
  }
}

function causeOf(error: Error): string {
  if (error instanceof PlanError) return 'fix the faults below first';
  if (error instanceof LinkError) {
    return `${error.message}. It may have got the request. Press the button again: that will not make a second one`;
  }
  const lines = faultsOf(error).map(({ file, message }) => (file ? `${file}: ${message}` : message));
  return lines.join('\n');
}
