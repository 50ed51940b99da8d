// A third party that keeps changing entries on several servers, one server after the other.
import { Attribute, Change, Client } from 'ldapts';
import { setTimeout as sleep } from 'node:timers/promises';
import { ADMIN, PEOPLE, personDn } from '../harness/people.ts';

export type Write = (client: Client, round: number) => Promise<unknown>;

export const setValue = (client: Client, dn: string, type: string, ...values: string[]): Promise<void> =>
  client.modify(dn, new Change({ operation: 'replace', modification: new Attribute({ type, values }) }));

export const counting =
  (person: number): Write =>
  (client, round) =>
    setValue(client, personDn(person), 'sn', `${round}`);
export const toggling =
  (person: number): Write =>
  (client, round) =>
    setValue(client, personDn(person), 'sn', `${round % 2}`);

export const comingAndGoing =
  (uid: string): Write =>
  (client, round) =>
    round % 2 === 0
      ? client.add(`uid=${uid},${PEOPLE}`, { objectClass: 'inetOrgPerson', uid, cn: uid, sn: uid })
      : client.del(`uid=${uid},${PEOPLE}`);

/** A write reaches each further server `lagMs` later. The function that it gives stops it, with the servers equal. */
export async function keepChanging(urls: string[], writes: Write[], lagMs = 0): Promise<() => Promise<void>> {
  const clients = urls.map((url) => new Client({ url }));
  for (const client of clients) await client.bind(ADMIN.dn, ADMIN.password);
  let isStopped = false;
  const ended = (async () => {
    for (let round = 0; !isStopped || round % 2 === 1; round++) {
      for (const client of clients) {
        await Promise.all(writes.map((write) => write(client, round)));
        if (lagMs > 0 && !isStopped) await sleep(lagMs);
      }
    }
    for (const client of clients) await client.unbind();
  })();
  return () => ((isStopped = true), ended);
}
