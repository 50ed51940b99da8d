import { OP_TAG } from '@charge/ldap';
import { deferred, element, octets, sequence, TAG, type Node, type Text } from '@charge/wire/ber';
import { escapeDnValue } from '@charge/ldap/syntax';
import type { Argument } from '@charge/plan/values';
import { entryOf } from '@charge/util';
import { valueOf } from './attribute-value.ts';
import { derived, type OpDefinition, type RequestParts } from './definition.ts';

const PERSON_CLASSES = ['top', 'person', 'organizationalPerson', 'inetOrgPerson', 'extensibleObject'];
const NAMED_BY_ID = ['sn', 'cn', 'uid', 'userPassword'];

function attribute(name: string, values: Text[]): Node {
  return sequence([
    octets(name),
    sequence(
      values.map((value) => octets(value)),
      TAG.set,
    ),
  ]);
}

function builtInPerson([branch, id]: Argument[]): Node {
  const rdn = derived(id, (text) => Buffer.from(`uid=${escapeDnValue(text)}${branch.segments.length > 0 ? ',' : ''}`));
  const attributes = [
    attribute('objectClass', PERSON_CLASSES),
    ...NAMED_BY_ID.map((name) => attribute(name, [id.chunks()])),
  ];
  return element(OP_TAG.addRequest, element(TAG.octets, rdn, ...branch.chunks()), sequence(attributes));
}

/** An attribute must have a value, so an empty one, as from a blank cell, is left out. */
function attributeOf(name: string, values: Argument[]): Node {
  const build = (): Node => {
    const present = values.filter((value) => !(value.mayBeEmpty && value.isEmpty)).map((value) => value.chunks());
    return present.length > 0 ? attribute(name, present) : new Uint8Array();
  };
  return values.some((value) => value.mayBeEmpty && !value.isFixed) ? deferred(build) : build();
}

function request({ op, args, items, scope }: RequestParts): Node {
  if (!op.attributes) return builtInPerson(args);
  const byName = new Map<string, { name: string; values: Argument[] }>();
  for (const { name, value } of op.attributes) {
    entryOf(byName, name.toLowerCase(), () => ({ name, values: [] })).values.push(
      valueOf(name, scope.bind(value, 'text', items.values)),
    );
  }
  const attributes = [...byName.values()].map(({ name, values }) => attributeOf(name, values));
  return element(OP_TAG.addRequest, octets(args[0].chunks()), sequence(attributes));
}

export const add: OpDefinition = { responseTag: OP_TAG.addResponse, request };
