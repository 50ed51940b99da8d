import { terminalSafe, UsageError } from '@charge/util';
import { h } from '@charge/render/browser';

const RETRY_MS = 1500;

/** A line that says what went wrong, and is empty while nothing has. */
export class Notice {
  readonly element = h('p.notice', { role: 'alert' });

  /** Runs `work`, and shows its failure as "Cannot WHAT: cause". */
  async attempt(what: string, work: () => Promise<unknown>): Promise<Error | undefined> {
    try {
      await work();
      this.clear();
    } catch (error) {
      const text = `Cannot ${what}: ${(error as Error).message}`.split('\n').map(terminalSafe).join('\n');
      if (this.element.textContent !== text) this.element.textContent = text;
      return error as Error;
    }
  }

  /** Does `work` again and again until it returns true, the page is left, or the controller refuses for good. */
  async repeat(what: string, signal: AbortSignal, work: () => Promise<boolean | void>): Promise<void> {
    for (let done: boolean | void = false; !signal.aborted;) {
      const error = await this.attempt(what, async () => (done = await work()));
      if (done || error instanceof UsageError) return;
      await new Promise((resume) => setTimeout(resume, RETRY_MS));
    }
  }

  clear(): void {
    this.element.textContent = '';
  }
}
