import fc from 'fast-check';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { decodePlan } from './decode.ts';
import { parsePlan } from './parse.ts';
import { ELEMENTS } from './elements.ts';
import { items, op, parse, requestsOf } from './fixtures.ts';
import { PlanError } from './plan-error.ts';

const folder = new URL('../../../../examples/', import.meta.url);
const read = (name) => readFileSync(new URL(name, folder), 'utf8');
const examples = readdirSync(folder)
  .filter((name) => name.endsWith('.xml'))
  .map(read);
const inputs = { files: { 'users.csv': btoa(read('users.csv')) }, env: { LDAP_ADMIN_PASSWORD: 'x' } };

const text = fc.string({ unit: 'binary' }).filter((value) => !value.includes('\0') && !value.includes('${'));
const escaped = (value) => value.replace(/[&"\t\r\n]/g, (character) => `&#${character.charCodeAt(0)};`);

/** A plan that is accepted must survive JSON and give requests. Any other must be refused with a PlanError. */
function expectPlanOrFaults(action) {
  let plan;
  try {
    plan = action();
  } catch (error) {
    if (!(error instanceof PlanError)) throw error;
    expect(error.faults.length).toBeGreaterThan(0);
    return expect(error.message.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  }
  expect(JSON.parse(JSON.stringify(plan))).toEqual(plan);
  expect(requestsOf(plan, 5).length).toBeLessThanOrEqual(5);
}

test('an example with edits anywhere', () => {
  const markup = fc.constantFrom(...'< > " \' / & ; ${ } <!-- --> <? <![CDATA[ <!DOCTYPE </op> <mix> 0 -'.split(' '));
  const edit = fc.tuple(fc.nat(), fc.nat(12), fc.oneof(markup, fc.string({ maxLength: 3 })));
  fc.assert(
    fc.property(fc.constantFrom(...examples), fc.array(edit, { maxLength: 3 }), (example, edits) => {
      const edited = edits.reduce(
        (xml, [at, cut, added]) => xml.slice(0, at % xml.length) + added + xml.slice((at % xml.length) + cut),
        example,
      );
      expectPlanOrFaults(() => parsePlan({ name: 'p', text: edited, ...inputs }));
    }),
  );
});

test('an example with any attribute given any value', () => {
  const odd = fc.constantFrom(...' |0|-0|-1|1|2|1e99|0s|1s|all|@|${dn}|${1}|${base}|users.csv|__proto__'.split('|'));
  const places = Object.entries(ELEMENTS).flatMap(([element, { attributes }]) =>
    Object.entries(attributes).map(([name, { keywords = ['1'] }]) =>
      fc.tuple(fc.constant(element), fc.constant(name), fc.oneof(odd, fc.constantFrom(...keywords), text), fc.nat(3)),
    ),
  );
  const change = (xml, [element, name, value, nth]) => {
    let seen = 0;
    return xml.replace(new RegExp(`<${element}( [^>]*?)(/?>)`, 'g'), (tag, attributes, end) => {
      const others = attributes.replace(new RegExp(` ${name}="[^"]*"`), '');
      return seen++ % 4 <= nth ? `<${element}${others} ${name}="${escaped(value)}"${end}` : tag;
    });
  };
  fc.assert(
    fc.property(fc.constantFrom(...examples), fc.array(fc.oneof(...places), { maxLength: 3 }), (example, changes) => {
      expectPlanOrFaults(() => parsePlan({ name: 'p', text: changes.reduce(change, example), ...inputs }));
    }),
  );
});

test('any bytes as a plan or as its CSV file', () => {
  const starts = fc.constantFrom('', '\xff\xfe', '<?xml encoding="shift_jis"?>', '<charge>', 'uid,password\n"');
  fc.assert(
    fc.property(starts, fc.uint8Array(), (start, rest) => {
      const bytes = Buffer.concat([Buffer.from(start, 'latin1'), rest]);
      expectPlanOrFaults(() => parsePlan({ name: 'p', text: decodePlan('p', bytes) }));
      expectPlanOrFaults(() => parse(read('login-storm.xml'), { files: { 'users.csv': bytes.toString('base64') } }));
    }),
  );
});

test('a value comes through unchanged, and as a password is never shown', () => {
  fc.assert(
    fc.property(text, text, (before, after) => {
      const password = `${before}hunter2${after}`;
      const seq = `<seq>${op('bind', ['cn=a', escaped(password)])}</seq>`;
      const plan = parsePlan({ name: 'p', text: `<charge><server host="h"/>${seq}</charge>` });
      expect(plan.lists[0].parts[0].values[1]).toBe(password);
      expect(plan.maskedText).not.toContain('hunter2');
    }),
  );
});

test('quoted cells come through unchanged under every delimiter', () => {
  const rows = fc.array(
    fc.tuple(
      text.map((cell) => `x${cell}`),
      text,
    ),
    { minLength: 1 },
  );
  fc.assert(
    fc.property(rows, fc.constantFrom(',', ';', '\t', '|'), (cells, delimiter) => {
      const lines = [['a', 'b'], ...cells].map((row) => row.map((cell) => `"${cell.replaceAll('"', '""')}"`));
      const file = Buffer.from(lines.map((line) => line.join(delimiter)).join('\r\n')).toString('base64');
      const plan = parse(`<seq><op type="add">${items(['${a}', '${b}'], 'file="f"')}</op></seq>`, {
        files: { f: file },
      });
      expect(plan.lists[0].parts[0].rows).toEqual(cells);
    }),
  );
});
