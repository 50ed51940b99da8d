/** The part of a WebSocket that a channel needs. */
export interface Wire {
  send(data: string | Uint8Array, options: { binary: boolean; fin: boolean }): void;
}

/** Delivers messages once and in order over a link that may break: each is kept, and sent again, until acknowledged. */
export class NumberedChannel {
  /** The number of the last message taken from the other side. */
  received = 0;
  #sent = 0;
  #unacknowledged: { number: number; json: string | Uint8Array }[] = [];
  #wire: Wire | undefined;

  get isDrained(): boolean {
    return this.#unacknowledged.length === 0;
  }

  attach(wire: Wire | undefined): void {
    this.#wire = wire;
    for (const { number, json } of this.#unacknowledged) this.#transmit(number, json);
  }

  /** Bytes are sent without a copy, so one large plan can go to many agents. */
  send(json: string | Uint8Array): void {
    this.#unacknowledged.push({ number: ++this.#sent, json });
    this.#transmit(this.#sent, json);
  }

  acknowledge(received: number): void {
    this.#unacknowledged = this.#unacknowledged.filter(({ number }) => number > received);
  }

  /** Whether this message is the next one, and not a repeat. */
  accept(number: number): boolean {
    if (number !== this.received + 1) return false;
    this.received = number;
    return true;
  }

  #transmit(number: number, json: string | Uint8Array): void {
    const head = `{"type":"numbered","number":${number},"body":`;
    const fragments = typeof json === 'string' ? [`${head}${json}}`] : [head, json, '}'];
    fragments.forEach((data, index) => this.#wire?.send(data, { binary: false, fin: index === fragments.length - 1 }));
  }
}
