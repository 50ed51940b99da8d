// Holds the DTD, the manual, the agents' schema and the agents' code to the table that the parser follows.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { OP_ATTRIBUTES } from '../model/op-attributes.ts';
import { OP_TYPES } from '../model/protocols.ts';
import { planSchema } from '../model/plan-schema.ts';
import { ELEMENTS } from './elements.ts';
import { items, parse, WHOAMI } from './fixtures.ts';

const ROOT = fileURLToPath(new URL('../../../../', import.meta.url));
const all = (text, pattern) => [...text.matchAll(pattern)].map((match) => match.slice(1));
const filesIn = (folder, pattern) =>
  readdirSync(ROOT + folder, { recursive: true })
    .filter((name) => pattern.test(name))
    .map((name) => readFileSync(`${ROOT}${folder}/${name}`, 'utf8'));

const DTD_HEADING = `<!-- Charge plans, for editors and validators. Charge itself never reads this file, and is more lenient: it takes
     keywords in any letter case, and a \${param} wherever a value stands. docs/reference/plan has the meanings.
     This file is made from the parser's table, by: npx vitest run elements.test -u -->`;

function declaration([element, { attributes, required = [], children = [] }]) {
  const lines = Object.entries(attributes).map(([name, { keywords }]) => {
    // A DTD cannot list a keyword with a + in it.
    const type = keywords && !keywords.includes('ldap+tls') ? `(${keywords.join('|')})` : 'CDATA';
    return `\n  ${name} ${type} #${required.includes(name) ? 'REQUIRED' : 'IMPLIED'}`;
  });
  const content = `<!ELEMENT ${element} ${children.length > 0 ? `(${children.join('|')})*` : 'EMPTY'}>`;
  return lines.length > 0 ? `${content}\n<!ATTLIST ${element}${lines.join('')}>` : content;
}

test('charge.dtd is up to date', async () => {
  const dtd = `${[DTD_HEADING, ...Object.entries(ELEMENTS).map(declaration)].join('\n\n')}\n`;
  await expect(dtd).toMatchFileSnapshot(`${ROOT}charge.dtd`);
});

describe('the reference', () => {
  const pages = filesIn('docs/reference/plan', /\.md$/);
  const headings = (page) => all(page, /^##+ `<(\w+)>`$/gm).flat();
  /** The attributes of <op> are spread over the pages of its types. */
  const textAbout = (element) =>
    pages.filter((page) => element === 'op' || headings(page).includes(element)).join('\n');

  test('has a section for every element, and no other', () => {
    expect(pages.flatMap(headings).sort()).toEqual(Object.keys(ELEMENTS).sort());
  });

  test.each(Object.entries(ELEMENTS))(
    'has all that <%s> takes',
    (element, { attributes, required = [], children = [] }) => {
      const text = textAbout(element);
      const rows = all(text, /^\| (`[^|]*)\|([^|]*)\|/gm).flatMap(([names, fallback]) =>
        all(names, /`([^`]+)`/g).map(([name]) => ({ name, isRequired: fallback.trim() === 'required' })),
      );
      const isListed = (name) => rows.some((row) => row.name === name && (row.isRequired || !required.includes(name)));
      expect(Object.keys(attributes).filter((name) => !isListed(name))).toEqual([]);
      expect(children.filter((child) => !text.includes(`\`<${child}>\``))).toEqual([]);
      const choices = Object.values(attributes).flatMap(({ keywords = [] }) =>
        keywords.includes('true') ? [] : keywords,
      );
      expect(choices.filter((keyword) => !pages.some((page) => page.includes(`\`${keyword}\``)))).toEqual([]);
    },
  );

  test.each([...OP_TYPES])('has the set that a %s takes', (type, { parameters }) => {
    const names = parameters.map(({ name }) => name).join(', ') || 'none';
    expect(textAbout('op').replace(/ +/g, ' ')).toContain(`| \`${type}\` | ${names} |`);
  });
});

const RUNNING_CODE = ['libs/load/src', 'libs/drivers/src', 'libs/plan/src/values']
  .flatMap((folder) => filesIn(folder, /(?<!\.test)\.ts$/))
  .join('\n');

describe.each(Object.entries(OP_ATTRIBUTES))('the field %s of an op', (field, { name, kind, types = ['search'] }) => {
  /** What an attribute cannot do without. */
  const COMPANIONS = {
    protection: 'mechanism="NTLM"',
    tickets: 'mechanism="GSSAPI"',
    window: 'sort="cn" offset="1"',
    offset: 'sort="cn" window="0:9"',
    jumpTo: 'sort="cn" window="0:9"',
  };
  const SETS = { bind: ['a', 'b'], modify: ['o=x', 'a', 'b'], rename: ['o=x', 'o=y', ''], delay: ['1s'] };
  const reads = (text) => {
    try {
      return kind.read(text) !== undefined;
    } catch {
      return false;
    }
  };

  test('is parsed, and reaches an agent', () => {
    const [type] = types;
    const text =
      { via: 'p', each: 'found' }[field] ??
      kind.keywords?.at(name === 'pick' ? 1 : -1) ??
      ['7', '7s', '0:7', 'x'].find(reads);
    const mode = type === 'watch' && field !== 'watchMode' ? 'mode="dirsync"' : '';
    const plan = parse(`<pool name="p" size="1"/><seq duration="1s"><op type="search" base="" save="found"/>
      <op type="${type}" ${name}="${text}" ${COMPANIONS[field] ?? mode}>${items(SETS[type] ?? ['', 'sub', '', ''])}</op></seq>`);
    expect(planSchema.parse(JSON.parse(JSON.stringify(plan))).seqs[0].steps[1][field]).toEqual(kind.read(text));
  });

  test('is read by the code that runs ops', () => {
    const use = new RegExp(`\\bop\\.${field}\\b|[{,] ${field}\\b[^{}]*\\}(: Op\\b| = (\\w+\\.)*op\\b)`);
    expect(use.test(RUNNING_CODE), `nothing reads op.${field}`).toBe(true);
  });
});

test('every setting of a server, a seq and a table reaches an agent', () => {
  const plan = parse(`<server url="ldaps://h" on-timeout="keep" failback="1s" max-age="2s" tls-resume="true"
      proxy-protocol="true" protect-accounts="true" realm="R" kdc="k:1 l" service="ldap/h"/>
    <data name="n" to="5" per="repetition"/>${WHOAMI}
    <seq start="3s" on-failure="next-iteration"><op type="delete" dn="o=\${n}"/></seq>`);
  expect(plan.servers[0]).toMatchObject({
    onTimeout: 'keep',
    failbackMs: 1000,
    maxAgeMs: 2000,
    tlsResume: true,
    proxyProtocol: true,
    protectAccounts: true,
    kerberos: { realm: 'R', kdcs: ['k:1', 'l'], service: 'ldap/h' },
  });
  expect(plan.seqs[1]).toMatchObject({ startMs: 3000, onFailure: 'next-iteration' });
  expect(planSchema.parse(JSON.parse(JSON.stringify(plan)))).toEqual(plan);
});
