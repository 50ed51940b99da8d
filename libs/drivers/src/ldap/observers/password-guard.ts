import { accountVerdict } from '@charge/ldap';
import { AdminClientError } from '@charge/ldap/admin';

/** Whether trying the same password again could lock the account, or keep it locked. */
export const refusesAccount = (error: unknown): error is AdminClientError =>
  error instanceof AdminClientError && accountVerdict({ code: error.result, message: error.detail }) !== undefined;

/** For connections that share a password: they bind in turn until one succeeds, and none does after a refusal. */
export class PasswordGuard {
  #isAccepted = false;
  #refusal: AdminClientError | undefined;
  #lastTurn: Promise<void> = Promise.resolve();

  readonly guardBind = async (send: () => Promise<void>): Promise<void> => {
    const turnBefore = this.#lastTurn;
    let endTurn!: () => void;
    this.#lastTurn = new Promise((resolve) => (endTurn = resolve));
    await turnBefore;
    if (this.#isAccepted) endTurn();
    try {
      if (this.#refusal) throw this.#refusal;
      await send();
      this.#isAccepted = true;
    } catch (error) {
      if (refusesAccount(error)) this.#refusal = error;
      throw error;
    } finally {
      endTurn();
    }
  };
}
