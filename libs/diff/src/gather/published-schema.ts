// The definitions that a server publishes (RFC 4512, section 4.4).
import { searchOf } from '@charge/replay';
import { entriesOf } from '../model/answer.ts';
import { bytesOfText, readEntry } from '../model/entry.ts';
import { Read, type Sender } from '../model/read.ts';
import type { Definitions } from '../compare/schema.ts';
import type { Server } from './server.ts';

/** An access rule that hides the schema seldom tells more accounts apart. */
const MOST_ACCOUNTS_TRIED = 3;

async function valuesOf(
  server: Server,
  sender: Sender,
  dn: string,
  filter: string,
  attributes: string[],
): Promise<string[][]> {
  const search = searchOf({ type: 'search', dn, scope: 'base', deref: 0, filter, attributes, usualWatch: 'psearch' });
  const answer = await server.ask(Read.of(sender, search));
  const first = entriesOf(answer).next().value;
  const found = first ? readEntry(first.bytes).attributes : [];
  answer.release();
  return attributes.map((wanted) =>
    found
      .filter(({ name }) => name.toLowerCase() === wanted.toLowerCase())
      .flatMap(({ values }) => values.map((value) => bytesOfText(value).toString())),
  );
}

/** Asks as the first services, and then anonymously. Undefined if none of them may read it. */
export async function publishedSchema(server: Server, senders: Sender[]): Promise<Definitions | undefined> {
  const services = senders.filter(({ role, key }) => role !== undefined && key !== '').slice(0, MOST_ACCOUNTS_TRIED);
  const anonymous = senders.find(({ key }) => key === '') ?? { key: '', login: { dn: '' }, operations: 0 };
  for (const sender of [...services, anonymous]) {
    const [[dn]] = await valuesOf(server, sender, '', '(objectClass=*)', ['subschemaSubentry']);
    if (dn === undefined) continue;
    const wanted = ['attributeTypes', 'objectClasses'];
    const [attributeTypes, objectClasses] = await valuesOf(server, sender, dn, '(objectClass=subschema)', wanted);
    if (attributeTypes.length > 0) return { attributeTypes, objectClasses };
  }
  return undefined;
}
