/** The RC4 stream that NTLM seals with. Node refuses RC4 unless it is started with OpenSSL's legacy provider. */
export class Rc4 {
  readonly #state = new Uint8Array(256);
  #i = 0;
  #j = 0;

  constructor(key: Uint8Array) {
    const state = this.#state;
    for (let i = 0; i < 256; i++) state[i] = i;
    for (let i = 0, j = 0; i < 256; i++) {
      const held = state[i];
      j = (j + held + key[i % key.length]) & 0xff;
      state[i] = state[j];
      state[j] = held;
    }
  }

  /** Encrypts or decrypts in place. */
  apply(bytes: Uint8Array, start = 0, end = bytes.length): void {
    const state = this.#state;
    let i = this.#i;
    let j = this.#j;
    for (let at = start; at < end; at++) {
      i = (i + 1) & 0xff;
      const first = state[i];
      j = (j + first) & 0xff;
      const second = state[j];
      state[i] = second;
      state[j] = first;
      bytes[at] ^= state[(first + second) & 0xff];
    }
    this.#i = i;
    this.#j = j;
  }
}
