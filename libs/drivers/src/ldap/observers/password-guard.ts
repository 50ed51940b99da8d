import { AdminClientError } from '@charge/ldap/admin';
import { RESULT } from '@charge/ldap/syntax';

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
      if (error instanceof AdminClientError && error.result === RESULT.invalidCredentials) this.#refusal = error;
      throw error;
    } finally {
      endTurn();
    }
  };
}
