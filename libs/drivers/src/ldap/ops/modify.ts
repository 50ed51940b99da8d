import { OP_TAG } from '@charge/ldap';
import { element, integer, octets, sequence, TAG, type Node, type Text } from '@charge/wire/ber';
import type { Argument } from '@charge/plan/values';
import { valueOf } from './attribute-value.ts';
import { unlessEmpty, word, type OpDefinition, type RequestParts } from './definition.ts';

const MODE = { add: 0, delete: 1, replace: 2, increment: 3 };

type Mode = keyof typeof MODE;

function change(mode: Mode, attribute: Text, values: Argument[]): Node {
  // To replace or delete with no value is to remove the attribute.
  const sent = values.map((value) => {
    const node = octets(value.chunks());
    return mode === 'replace' || mode === 'delete' ? unlessEmpty(value, node) : node;
  });
  return sequence([integer(MODE[mode], TAG.enumerated), sequence([octets(attribute), sequence(sent, TAG.set)])]);
}

function changesOf({ op, args: [, attribute, value], items, scope }: RequestParts): Node[] {
  if (!op.attributes) return [change(op.mode ?? 'replace', word(attribute), [valueOf(attribute, value)])];
  const changes: { mode: Mode; name: string; values: Argument[] }[] = [];
  for (const { name, value, mode = 'replace' } of op.attributes) {
    const last = changes.at(-1);
    const bound = valueOf(name, scope.bind(value, 'text', items.values));
    if (last?.mode === mode && last.name.toLowerCase() === name.toLowerCase()) last.values.push(bound);
    else changes.push({ mode, name, values: [bound] });
  }
  return changes.map(({ mode, name, values }) => change(mode, name, values));
}

export const modify: OpDefinition = {
  responseTag: OP_TAG.modifyResponse,
  request: (parts) => element(OP_TAG.modifyRequest, octets(parts.args[0].chunks()), sequence(changesOf(parts))),
};
