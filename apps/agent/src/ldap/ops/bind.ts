import { OP_TAG } from '@charge/ldap/ber/tags';
import { element, integer, octets, type Node, type Text } from '@charge/ldap/ber/template';
import { control, CONTROL_OID } from '@charge/ldap/protocol/controls';
import type { Response } from '@charge/ldap/protocol/response';
import { Scram } from '@charge/ldap/protocol/scram';
import { RESULT } from '@charge/ldap/syntax/result-codes';
import type { Dialogue, OpDefinition } from './definition.ts';

const AUTHENTICATION_TAG = { simple: 0x80, sasl: 0xa3 };
const SCRAM = 'SCRAM-SHA-256';
const NUL = Uint8Array.of(0);

export function simpleBind(version: number, dn: Text, password: Text): Node {
  return element(OP_TAG.bindRequest, integer(version), octets(dn), octets(password, AUTHENTICATION_TAG.simple));
}

function saslBind(version: number, mechanism: string, credentials: Text): Node {
  const authentication = element(AUTHENTICATION_TAG.sasl, octets(mechanism), octets(credentials));
  return element(OP_TAG.bindRequest, integer(version), octets(''), authentication);
}

async function scramBind(dialogue: Dialogue): Promise<Response> {
  const { args, version } = dialogue.parts();
  const scram = new Scram(args[0].text(), args[1].text());
  const send = (message: string): Promise<Response> => dialogue.ask(saslBind(version, SCRAM, message));

  const challenge = await send(scram.first());
  if (challenge.code === RESULT.success) scram.verify('');
  if (challenge.code !== RESULT.saslBindInProgress) return challenge;
  const outcome = await send(await scram.final(String(challenge.saslCredentials)));
  if (outcome.code !== RESULT.success && outcome.code !== RESULT.saslBindInProgress) return outcome;
  scram.verify(String(outcome.saslCredentials));
  // Some servers send their signature as one more challenge, and wait for an empty answer.
  return outcome.code === RESULT.success ? outcome : send('');
}

export const bind: OpDefinition = {
  responseTag: OP_TAG.bindResponse,
  request({ op, args: [name, password], version }) {
    if (op.mechanism === undefined) return simpleBind(version, name.chunks(), password.chunks());
    if (op.mechanism === 'PLAIN') return saslBind(version, 'PLAIN', [NUL, ...name.chunks(), NUL, ...password.chunks()]);
    return saslBind(version, op.mechanism, '');
  },
  controls: (op) => (op.passwordPolicy ? [control(CONTROL_OID.passwordPolicy, false)] : []),
  dialogue: (op) => (op.mechanism === SCRAM ? scramBind : undefined),
};
