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

/** What one of the files in KRB5_CONFIG holds, with those that it includes. */
interface Profile {
  relations: Relation[];
  /** The paths that are marked with `*`. Later files add nothing to them. */
  finals: string[][];
}

/** A quoted value ends at its closing quote, whatever follows. */
const unquoted = (value: string): string => /^"((?:[^"\\]|\\.)*)/.exec(value)?.[1].replace(/\\(.)/g, '$1') ?? value;

function readInto(profile: Profile, file: string, files: ConfFiles, budget: { files: number }): void {
  if (--budget.files < 0) throw new SettingError(`${file}: more than ${MOST_FILES} files are included`);
  const bytes = files.read(file) ?? Buffer.alloc(0);
  if (bytes.length > MOST_CONF_BYTES) throw new SettingError(`${file} is larger than 1 MiB, the limit for a krb5.conf`);
  let path: string[] = [];
  const lines = bytes.toString().split(/[\r\n]+/);
  for (const [index, line] of lines.entries()) {
    const text = line.trim();
    if (/^[#;]/.test(text)) continue;
    const [, directive, target] = /^(include|includedir)\s+([^=\s].*)/.exec(text) ?? [];
    const [, section, sectionStar] = /^\[([^\]]*)\](\*?)/.exec(text) ?? [];
    const equals = text.indexOf('=');
    if (directive === 'include') {
      readInto(profile, target, files, budget);
    } else if (directive) {
      const names = (files.list?.(target) ?? []).filter((name) => /^[\w-]+$|^[^.].*\.conf$/.test(name));
      for (const name of names.sort()) readInto(profile, `${target.replace(/\/$/, '')}/${name}`, files, budget);
    } else if (section !== undefined) {
      path = [section.trim()];
      if (sectionStar) profile.finals.push([...path]);
    } else if (text.startsWith('}')) {
      if (text[1] === '*' && path.length === 2) profile.finals.push([...path]);
      if (path.length > 1) path.pop();
    } else if (equals > 0 && !text.startsWith('{')) {
      const [[tag, ...stars], value] = [text.slice(0, equals).trim().split('*'), text.slice(equals + 1).trim()];
      if (stars.length > 0 && path.length <= 2) profile.finals.push([...path, tag]);
      if ((value || lines[index + 1]?.trim()[0]) === '{') path.push(tag);
      else if (value && path.length <= 2) profile.relations.push({ path: [...path, tag], value: unquoted(value) });
    }
  }
}

function relationsOf(names: string[], files: ConfFiles): Relation[] {
  const budget = { files: MOST_FILES };
  const finals = new Set<string>();
  return names.flatMap((name) => {
    const profile: Profile = { relations: [], finals: [] };
    readInto(profile, name, files, budget);
    const open = profile.relations.filter(({ path }) =>
      path.every((_, at) => !finals.has(path.slice(0, at + 1).join('\n'))),
    );
    for (const path of profile.finals) finals.add(path.join('\n'));
    return open;
  });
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
  const relations = relationsOf(paths ? paths.split(/:(?!\\)|;/).filter(Boolean) : [DEFAULT_PATH], files);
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
