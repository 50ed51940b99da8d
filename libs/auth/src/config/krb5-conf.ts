// Reads the parts of krb5.conf(5) that tell a client where its KDCs are.
import { entryOf } from '@charge/util';
import { ALL_ENCRYPTION_TYPES, ENCRYPTION_TYPES } from './encryption-types.ts';
import { parseKdc, SettingError, type Krb5Conf } from './settings.ts';

export const MOST_CONF_BYTES = 1024 * 1024;
const MOST_FILES = 200;
const DEFAULT_PATH = '/etc/krb5.conf';
// Debian and Ubuntu install a krb5.conf that names MIT's own realm as the default. No test is meant for it.
const PLACEHOLDER_REALM = 'ATHENA.MIT.EDU';

/** Each method returns undefined where there is no such file or folder. */
export interface ConfFiles {
  read(path: string): Buffer | undefined;
  list?(folder: string): string[] | undefined;
}

interface Relation {
  /** The section, then any subsections, then the tag. */
  path: string[];
  value: string;
}

function* relationsOf(file: string, files: ConfFiles, budget: { files: number }): Generator<Relation> {
  if (--budget.files < 0) throw new SettingError(`${file}: more than ${MOST_FILES} files are included`);
  const bytes = files.read(file) ?? Buffer.alloc(0);
  if (bytes.length > MOST_CONF_BYTES) throw new SettingError(`${file} is larger than 1 MiB, the limit for a krb5.conf`);
  let path: string[] = [];
  for (const line of bytes.toString().split('\n')) {
    const text = line.trim();
    if (/^[#;]/.test(text)) continue;
    const [, directive, target] = /^(include|includedir)\s+([^=\s].*)/.exec(text) ?? [];
    const section = /^\[([^\]]*)\]/.exec(text)?.[1];
    const equals = text.indexOf('=');
    if (directive === 'include') {
      yield* relationsOf(target, files, budget);
    } else if (directive) {
      const names = (files.list?.(target) ?? []).filter((name) => /^[\w-]+$|^[^.].*\.conf$/.test(name));
      for (const name of names.sort()) yield* relationsOf(`${target.replace(/\/$/, '')}/${name}`, files, budget);
    } else if (section !== undefined) {
      path = [section.trim()];
    } else if (text.startsWith('}')) {
      if (path.length > 1) path.pop();
    } else if (equals > 0) {
      const [tag, value] = [text.slice(0, equals).trim().replace(/\*$/, ''), text.slice(equals + 1).trim()];
      if (value === '{') path.push(tag);
      else if (path.length <= 2) yield { path: [...path, tag], value: value.replace(/^"(.*)"$/, '$1') };
    }
  }
}

function encryptionTypesIn(list: string): number[] {
  let types: number[] = [];
  for (const word of list.toLowerCase().split(/[\s,]+/)) {
    const name = word.replace(/^[+-]/, '');
    const named =
      name === 'default'
        ? ALL_ENCRYPTION_TYPES
        : ENCRYPTION_TYPES.filter(({ names }) => names.includes(name)).map(({ number }) => number);
    types = word.startsWith('-') ? types.filter((type) => !named.includes(type)) : [...new Set([...types, ...named])];
  }
  return types;
}

/** Undefined for what Charge cannot use, such as the URL of an HTTPS proxy. */
function usableKdc(value: string): string | undefined {
  const kdc = value.replace(/^(tcp|udp)\//i, '').split(/\s/, 1)[0];
  try {
    parseKdc(kdc);
    return kdc;
  } catch {
    return undefined;
  }
}

/**
 * Reads the files that KRB5_CONFIG names, given here as `paths`, or else /etc/krb5.conf. Missing files are skipped, and
 * the first value of a setting wins, as in MIT's library. Throws a SettingError whose message names the file.
 */
export function readKrb5Conf(paths: string | undefined, files: ConfFiles): Krb5Conf {
  const budget = { files: MOST_FILES };
  const names = paths ? paths.split(/:(?!\\)|;/).filter(Boolean) : [DEFAULT_PATH];
  const relations = names.flatMap((name) => [...relationsOf(name, files, budget)]);
  const setting = (tag: string): string | undefined =>
    relations.find(({ path }) => path.length === 2 && path[0] === 'libdefaults' && path[1] === tag)?.value;

  const realms = new Map<string, string[]>();
  const domains: Krb5Conf['domains'] = [];
  for (const { path, value } of relations) {
    const [section, name, tag] = path;
    if (section === 'domain_realm' && path.length === 2) domains.push({ domain: name.toLowerCase(), realm: value });
    const kdc = section === 'realms' && tag === 'kdc' ? usableKdc(value) : undefined;
    if (kdc !== undefined) entryOf(realms, name, () => []).push(kdc);
  }
  const conf: Krb5Conf = {
    usesDns: !/^(false|no|n|0|off|nil)$/i.test(setting('dns_lookup_kdc') ?? ''),
    realms: [...realms].map(([name, kdcs]) => ({ name, kdcs })),
    domains,
  };
  const defaultRealm = setting('default_realm');
  if (defaultRealm && defaultRealm !== PLACEHOLDER_REALM) conf.defaultRealm = defaultRealm;
  const types = encryptionTypesIn(setting('default_tkt_enctypes') ?? setting('permitted_enctypes') ?? '');
  if (types.length > 0) conf.encryptionTypes = types;
  return conf;
}
