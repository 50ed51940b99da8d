const SAMPLES_KEPT = 16;

/** How far an agent's clock is ahead of ours, from the recent ping that came back fastest. */
export class ClockOffset {
  readonly #samples: { roundTripMs: number; offsetMs: number }[] = [];

  record(sentAt: number, agentClock: number, receivedAt: number): void {
    this.#samples.push({ roundTripMs: receivedAt - sentAt, offsetMs: agentClock - (sentAt + receivedAt) / 2 });
    if (this.#samples.length > SAMPLES_KEPT) this.#samples.shift();
  }

  /** Undefined until the first ping has come back. */
  get best(): { roundTripMs: number; offsetMs: number } | undefined {
    return this.#samples.toSorted((a, b) => a.roundTripMs - b.roundTripMs)[0];
  }
}
