// What stands before a server's record: its time and its source. Both are read once for all the lines of one second.
import { sourceIn } from './line-source.ts';
import { fractionIn, TimeReader, type Fraction } from './log-time.ts';

/** How exactly a number of seconds since 1970 holds a fraction. */
const PRECISION = 1e-6;

export class LinePrefix {
  text = '';
  /** The pod, container, host or process. */
  source = '';
  readonly #times: TimeReader;
  #time: number | undefined;
  #fraction: Fraction | undefined;
  /** The time without its fraction, once that is known to be the fraction that counts. */
  #second: number | undefined;

  /** `now` supplies the year that syslog leaves out. */
  constructor(now: Date) {
    this.#times = new TimeReader(now);
  }

  /** It is read only when it is asked for. */
  get time(): number | undefined {
    return (this.#time ??= this.#readTime());
  }

  /** `time` stands in for a time in the text. */
  set(text: string, time: number | undefined): void {
    if (this.#isInSameSecond(text)) this.#time = undefined;
    else if (text !== this.text) {
      this.source = sourceIn(text);
      this.#fraction = fractionIn(text);
      this.#time = this.#second = undefined;
    }
    this.text = text;
    if (time !== undefined) this.#time = time;
  }

  #isInSameSecond(text: string): boolean {
    const fraction = this.#fraction;
    if (!fraction || text.length !== this.text.length) return false;
    // These are several times quicker than startsWith and endsWith.
    return text.indexOf(fraction.before) === 0 && text.includes(fraction.after, text.length - fraction.after.length);
  }

  #readTime(): number | undefined {
    const fraction = this.#fraction?.read(this.text) ?? NaN;
    if (this.#second !== undefined && fraction >= 0) return this.#second + fraction;
    const time = this.#times.read(this.text);
    if (fraction > PRECISION && Math.abs((time! % 1) - fraction) < PRECISION) this.#second = Math.floor(time!);
    return time;
  }
}
