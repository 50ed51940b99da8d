// The ops of an imported plan, with the params and the data that they need.
import { attributesText, xmlText, type XmlAttributes } from '@charge/plan/parser';
import { entryOf } from '@charge/util';
import type { Usage } from '../workload/connection-patterns.ts';
import type { Sample } from '../workload/samples.ts';
import type { Shape } from '../workload/shapes.ts';
import { Table, uniqueName } from './table.ts';

export const PASSWORD_PARAM = 'password';
const OWN_DATA = 'own';
const PERSON_CLASSES = ['top', 'person', 'organizationalPerson', 'inetOrgPerson'];

/** Where an op stands in its seq. */
export interface Place {
  times?: number;
  weight?: number;
  /** It runs once on each of this many threads. */
  threads?: number;
  /** Its seq is that of one account, which then has a password of its own. */
  isOneAccount?: boolean;
  /** Tells apart the entries that one iteration adds or deletes. */
  ordinal?: number;
  /** More attributes. */
  more?: XmlAttributes;
}

/** Adds, deletes and renames go to entries that the plan names itself. */
export const usesOwnEntries = ({ description }: Shape): boolean => description.parameters[0] === 'branch';

/** Exactly `count` rows, with each value as near to its share as can be. */
function evenly(rows: string[][], count: number): string[][] {
  const sorted = rows.toSorted();
  return Array.from({ length: count }, (_, at) => sorted[Math.floor(((at + 0.5) * sorted.length) / count)]);
}

export class OpWriter {
  readonly labels = new Map<Shape, string>();
  /** With their defaults. The user must give one that has none. */
  readonly params = new Map<string, string | undefined>();
  readonly data: string[] = [];
  readonly files: { name: string; text: string }[] = [];
  readonly mechanisms = new Set<string>();
  readonly #stem: string;
  readonly #dataNames = new Set([OWN_DATA, PASSWORD_PARAM, 'duration', 'url', 'each']);
  readonly #fields = new Map<Sample, Map<number | undefined, Record<string, string>>>();
  readonly #passwords = new Map<Shape, string>();
  readonly #accounts = new Map<string, string>();

  /** `stem` starts the name of each CSV file. */
  constructor(shapes: Shape[], stem: string) {
    this.#stem = stem;
    const taken = new Set(['unbind', 'delay', 'connect', 'iteration']);
    for (const shape of shapes) {
      const { type, name, settings } = shape.description;
      const unusual =
        ['search', 'compare', 'modify'].includes(type) &&
        String(settings.expect ?? '')
          .split(',')
          .at(-1);
      const label = uniqueName(unusual ? `${name}-${unusual.replace(/[A-Z]/g, '-$&')}` : name, taken);
      this.labels.set(shape, label);
      if (!shape.isBind || /^(anonymous|failed|external)-bind$/.test(name)) continue;
      // Service accounts seldom share the people's password.
      const isFirst = this.#passwords.size === 0;
      const param = isFirst ? PASSWORD_PARAM : `${label}-${PASSWORD_PARAM}`;
      this.#passwords.set(shape, this.#param(param, isFirst ? '' : `\${${PASSWORD_PARAM}}`));
    }
  }

  write(shape: Shape, usage: Usage, place: Place = {}): string[] {
    const { type, settings } = shape.description;
    const label = this.labels.get(shape)!;
    const { branch, ...fields } = this.#fieldsOf(shape, usage.identities ?? shape.sample, place.threads);
    const { own, children } = this.#madeUp(shape, { branch, ...fields }, place);
    const { times = 1, weight, more } = place;
    const head = { type, label: label !== type && label, nb: times > 1 && times, weight };
    const text = attributesText({ ...head, ...fields, ...own, ...settings, ...more });
    if (!children) return [`<op ${text}/>`];
    return [`<op ${text}>`, ...children.map(([name, value]) => `  <attr name="${name}" value="${value}"/>`), '</op>'];
  }

  #param(name: string, fallback?: string): string {
    this.params.set(name, fallback);
    return `\${${name}}`;
  }

  /** What a log does not hold: passwords and written values. */
  #madeUp(shape: Shape, fields: Record<string, string>, place: Place): { own?: XmlAttributes; children?: string[][] } {
    const { type } = shape.description;
    if (type === 'bind') return { own: this.#credentials(shape, fields, place) };
    if (type === 'compare') return { own: { value: this.#param('compared-value', 'unknown') } };
    if (type === 'modify') {
      return {
        children: [
          [this.#param('written-attribute', 'description'), this.#param('written-value', 'written by charge')],
        ],
      };
    }
    if (!usesOwnEntries(shape)) return {};
    const range = `<data name="${OWN_DATA}" from="1" to="1000000" pick="sequential"/>`;
    if (!this.data.includes(range)) this.data.push(range);
    const id = `charge-import-\${${OWN_DATA}}${place.ordinal ? `-${place.ordinal + 1}` : ''}`;
    const own = { dn: `uid=${id},${fields.branch}`, 'new-rdn': type === 'rename' && `uid=${id}` };
    const person = [
      ...PERSON_CLASSES.map((name) => ['objectClass', name]),
      ...['uid', 'cn', 'sn'].map((name) => [name, id]),
    ];
    return { own, children: type === 'add' ? person : undefined };
  }

  #credentials(shape: Shape, fields: Record<string, string>, { isOneAccount }: Place): XmlAttributes {
    const { name, settings, parameters } = shape.description;
    if (name === 'failed-bind') return { password: 'wrong' };
    if (settings.mechanism) this.mechanisms.add(String(settings.mechanism));
    const password = this.#passwords.get(shape);
    if (password === undefined) return {};
    const field = settings.mechanism ? 'user' : 'dn';
    const param = `${this.labels.get(shape)}-${field}`;
    if (parameters.length === 0) return { [field]: this.#param(param), password };
    const account = fields[field];
    if (account.includes('${')) return { password };
    if (isOneAccount) {
      const short = account.replace(/^\w+=|,.*/gs, '');
      const own = entryOf(this.#accounts, account, () =>
        uniqueName(`${short}-password`, new Set([...this.params.keys()])),
      );
      return { password: this.#param(own, password) };
    }
    // A SASL name is often a guess from the DN, so it can be changed.
    const isFree = field === 'user' && (this.params.get(param) ?? account) === account;
    return isFree ? { user: this.#param(param, account), password } : { password };
  }

  /** The text of each logged parameter: a value, or a placeholder for a column of a new table. */
  #fieldsOf(shape: Shape, sample: Sample, threads: number | undefined): Record<string, string> {
    return entryOf(
      entryOf(this.#fields, sample, () => new Map()),
      threads,
      () => {
        const rows = threads === undefined ? sample.rows : evenly(sample.rows, threads);
        const table = new Table(uniqueName(this.labels.get(shape)!, new Set(this.#dataNames)));
        const fields = shape.description.parameters.flatMap((name, at) => {
          const texts = rows.map((row) => row[at]);
          if (name === 'filter') return [[name, table.filter(texts)]];
          if (name !== 'attributes') return [[name, table.field(name, texts)]];
          // `1.1` asks for nothing more, and keeps a cell from starting like a formula.
          const text = table.field(
            name,
            texts,
            texts.map((names) => names.replace(/^(?=[+@])/, '1.1,') || '*'),
          );
          return text === '' ? [] : [[name, text]];
        });
        if (!table.isEmpty)
          this.#declare(table, threads === undefined ? 'per="repetition"' : 'per="thread" pick="sequential"');
        return Object.fromEntries(fields);
      },
    );
  }

  #declare(table: Table, drawing: string): void {
    const name = `${this.#stem}-${table.name}.csv`;
    this.#dataNames.add(table.name);
    this.files.push({ name, text: table.csv() });
    this.data.push(`<data name="${table.name}" file="${xmlText(name)}" delimiter="," ${drawing}/>`);
  }
}
