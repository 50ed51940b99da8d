// Every element and attribute of a plan. The parser follows this table, and a test holds charge.dtd and
// docs/reference/plan/README.md to it.
import { LIMITS } from '../model/limits.ts';
import { OP_TYPES, type OpType } from '../model/op-types.ts';
import { host, ipAddress, port } from './addresses.ts';
import * as kind from '../model/kinds.ts';

interface ElementRow {
  attributes: Record<string, kind.Kind<unknown>>;
  required?: string[];
  children?: string[];
}

const range = {
  var: kind.character,
  from: kind.integer,
  to: kind.integer,
  step: kind.integer,
  width: kind.whole(0, 64),
};

const observer = { dn: kind.exact, password: kind.exact, every: kind.duration(10) };

const table = {
  charge: { attributes: {}, children: ['param', 'server', 'list', 'seq', 'threshold', 'monitor', 'replication'] },
  param: { attributes: { name: kind.identifier, default: kind.template, env: kind.name }, required: ['name'] },
  server: {
    attributes: {
      name: kind.name,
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
    },
  },
  list: { attributes: { name: kind.name }, required: ['name'], children: ['items', 'reflist'] },
  items: {
    attributes: { ...range, file: kind.words, encoding: kind.name, delimiter: kind.exact },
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
    },
    children: ['setup', 'stage', 'op', 'mix', 'items', 'reflist'],
  },
  setup: { attributes: {}, children: ['op'] },
  stage: { attributes: { duration: kind.duration(), rate: kind.rate }, required: ['duration', 'rate'] },
  mix: { attributes: {}, children: ['op'] },
  op: {
    attributes: {
      type: kind.keyword(Object.keys(OP_TYPES) as OpType[]),
      name: kind.name,
      nb: kind.repetitions,
      pick: kind.keyword(['random', 'zipf', 'sequential', 'unique', 'same']),
      weight: kind.weight,
      label: kind.rowName,
      expect: kind.several(kind.resultCode),
      timeout: kind.duration(1),
      'proxy-as': kind.template,
      mechanism: kind.keyword(['EXTERNAL', 'PLAIN', 'SCRAM-SHA-256']),
      'password-policy': kind.flag,
      save: kind.identifier,
      entries: kind.entries,
      'size-limit': kind.whole(0, kind.MAX_INT),
      'time-limit': kind.seconds,
      deref: kind.keyword(['never', 'search', 'find', 'always'], { searching: 'search', finding: 'find' }),
      'types-only': kind.flag,
      'page-size': kind.whole(1, kind.MAX_INT),
      sort: kind.several(kind.sortKey),
      'abandon-after': kind.duration(),
      mode: kind.keyword(['replace', 'add', 'delete', 'increment']),
      'keep-old-rdn': kind.flag,
    },
    required: ['type'],
    children: ['items', 'reflist', 'attr', 'control'],
  },
  attr: { attributes: { name: kind.attribute, value: kind.template }, required: ['name', 'value'] },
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
