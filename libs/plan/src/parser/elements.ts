// Every element and attribute of a plan. The parser follows this table, charge.dtd is made from it, and a test holds
// the pages in docs/reference/plan to it.
import { checkRealm, checkService, parseKdcList, SettingError } from '@charge/auth/config';
import { BadValue, quoted } from '../model/bad-value.ts';
import * as kind from '../model/kinds.ts';
import { LIMITS } from '../model/limits.ts';
import { OP_ATTRIBUTES, type OpAttribute } from '../model/op-attributes.ts';
import { PARAMETER_NAMES } from '../model/op-types.ts';
import { OP_TYPES } from '../model/protocols.ts';
import { host, ipAddress, port, serverUrls } from './addresses.ts';

interface ElementRow {
  attributes: Record<string, kind.Kind<unknown>>;
  required?: string[];
  children?: string[];
}

const numbers = { from: kind.integer, to: kind.integer, step: kind.integer, width: kind.whole(0, 64) };
const range = { var: kind.character, ...numbers };
/** A name may hold spaces. An empty one stands for a column that the plan does not use. */
const columns: kind.Kind<string[]> = {
  accepts: Array.isArray,
  read: (text) =>
    kind.words
      .read(text)
      .split(/[,;]/)
      .map((name) => name.trim()),
};
const file = { file: kind.words, encoding: kind.name, delimiter: kind.exact, columns };

const bindOptions = {
  mechanism: OP_ATTRIBUTES.mechanism.kind,
  protection: OP_ATTRIBUTES.protection.kind,
  tickets: OP_ATTRIBUTES.tickets.kind,
  keytab: kind.words,
};

const observer = { dn: kind.exact, user: kind.exact, password: kind.exact, ...bindOptions, every: kind.duration(10) };

function kerberosSetting<T>(read: (text: string) => T): kind.Kind<T> {
  return {
    accepts: () => true,
    read(text) {
      try {
        return read(text);
      } catch (error) {
        throw error instanceof SettingError ? new BadValue(`${quoted(text)} ${error.message}`) : error;
      }
    },
  };
}

type Declared = typeof OP_ATTRIBUTES;

/** Where two types of op share a name, any word is read here. op-rules.ts knows the type, and so which ones it takes. */
function keywordOfEither(keywords: string[]): kind.Kind<string> {
  const read = (text: string): string => keywords.find((word) => word.toLowerCase() === text.toLowerCase()) ?? text;
  return { ...kind.keyword(keywords), read };
}

const declared = Object.values<OpAttribute>(OP_ATTRIBUTES).reduce<ElementRow['attributes']>((kinds, row) => {
  const other = kinds[row.name]?.keywords;
  return { ...kinds, [row.name]: other ? keywordOfEither([...other, ...row.kind.keywords!]) : row.kind };
}, {}) as { [Field in keyof Declared as Declared[Field]['name']]: Declared[Field]['kind'] };

const table = {
  charge: {
    attributes: {},
    children: ['param', 'server', 'data', 'list', 'pool', 'seq', 'replay', 'threshold', 'monitor', 'replication'],
  },
  param: {
    attributes: { name: kind.identifier, default: kind.template, env: kind.name, accounts: kind.words, dn: kind.words },
    required: ['name'],
  },
  server: {
    attributes: {
      name: kind.name,
      url: serverUrls,
      host: kind.several(host),
      port,
      ldapversion: kind.keyword(['2', '3']),
      protocol: kind.keyword(['ldap', 'ldaps', 'ldap+tls']),
      balance: kind.keyword(['failover', 'round-robin']),
      timeout: kind.duration(1),
      'connect-timeout': kind.duration(1),
      source: kind.several(ipAddress),
      ca: kind.words,
      cert: kind.words,
      key: kind.words,
      servername: kind.name,
      verify: kind.flag,
      referrals: kind.keyword(['count', 'follow']),
      hops: kind.whole(1, 100),
      'on-timeout': kind.keyword(['reconnect', 'keep']),
      failback: kind.duration(1),
      'max-age': kind.duration(1),
      'tls-resume': kind.flag,
      'proxy-protocol': kind.flag,
      'protect-accounts': kind.flag,
      realm: kerberosSetting(checkRealm),
      kdc: kerberosSetting(parseKdcList),
      service: kerberosSetting(checkService),
    },
  },
  data: {
    attributes: {
      name: kind.identifier,
      ...file,
      header: kind.flag,
      accounts: kind.words,
      password: kind.exact,
      ...numbers,
      pick: kind.keyword(['random', 'zipf', 'sequential', 'unique']),
      per: kind.keyword(['iteration', 'thread', 'repetition']),
    },
    required: ['name'],
  },
  list: { attributes: { name: kind.name }, required: ['name'], children: ['items', 'reflist'] },
  items: {
    attributes: { ...range, ...file },
    children: ['item'],
  },
  item: { attributes: { value: kind.template, encoding: kind.keyword(['base64']) }, required: ['value'] },
  reflist: { attributes: { name: kind.name, ...range }, required: ['name'] },
  seq: {
    attributes: {
      name: kind.rowName,
      server: kind.name,
      nb: kind.whole(1, LIMITS.threads, 'threads'),
      it: kind.whole(1),
      duration: kind.duration(1),
      rate: kind.rate,
      arrivals: kind.keyword(['even', 'poisson']),
      ramp: kind.duration(),
      warmup: kind.duration(),
      pipeline: kind.whole(1, LIMITS.threads, 'threads'),
      start: kind.duration(),
      'on-failure': kind.keyword(['continue', 'next-iteration']),
    },
    children: ['setup', 'stage', 'op', 'mix', 'items', 'reflist'],
  },
  replay: {
    attributes: {
      name: kind.rowName,
      server: kind.name,
      file: kind.words,
      accounts: kind.words,
      password: kind.exact,
      as: kind.exact,
      from: kind.words,
      until: kind.words,
      writes: kind.flag,
      speed: kind.factor('2 or 0.5'),
      times: kind.factor('3 or 1.5'),
      duration: kind.duration(1),
      warmup: kind.duration(),
    },
    children: ['source'],
  },
  source: { attributes: { file: kind.words }, required: ['file'] },
  setup: { attributes: {}, children: ['op'] },
  stage: { attributes: { duration: kind.duration(), rate: kind.rate }, required: ['duration', 'rate'] },
  mix: { attributes: {}, children: ['op', 'group'] },
  group: { attributes: { weight: kind.weight, label: kind.rowName }, children: ['op'] },
  pool: {
    attributes: { name: kind.rowName, size: kind.whole(1, LIMITS.threads, 'connections'), server: kind.name },
    required: ['name', 'size'],
    children: ['op'],
  },
  op: {
    attributes: {
      type: kind.keyword([...OP_TYPES.keys()]),
      name: kind.name,
      weight: kind.weight,
      ...(Object.fromEntries(PARAMETER_NAMES.map((name) => [name, kind.template])) as object),
      ...declared,
      keytab: bindOptions.keytab,
    },
    required: ['type'],
    children: ['items', 'reflist', 'attr', 'check', 'control'],
  },
  attr: {
    attributes: {
      name: kind.attribute,
      value: kind.template,
      encoding: kind.keyword(['base64']),
      mode: OP_ATTRIBUTES.mode.kind,
    },
    required: ['name'],
  },
  check: { attributes: { attribute: kind.attribute, value: kind.template }, required: ['attribute'] },
  control: { attributes: { oid: kind.oid, critical: kind.flag, value: kind.base64 }, required: ['oid'] },
  threshold: {
    attributes: { metric: kind.words, max: kind.words, min: kind.words, abort: kind.flag },
    required: ['metric'],
  },
  monitor: { attributes: { server: kind.name, ...observer } },
  replication: {
    attributes: {
      from: kind.name,
      to: kind.several(kind.name),
      entry: kind.words,
      attribute: kind.attribute,
      ...observer,
    },
    required: ['to', 'entry'],
  },
} satisfies Record<string, ElementRow>;

export type ElementName = keyof typeof table;

export const ELEMENTS: Record<ElementName, ElementRow> = table;

type KindsOf<E extends ElementName> = (typeof table)[E]['attributes'];

/** An element's attributes as read. One that is absent or at fault is undefined. */
export type Attributes<E extends ElementName> = {
  [A in keyof KindsOf<E>]?: KindsOf<E>[A] extends kind.Kind<infer T> ? T : never;
};
