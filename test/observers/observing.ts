import { startObservers } from '../../libs/drivers/src/ldap/observers/observers.ts';
import { parsePlan } from '@charge/plan/parser';
import { ADMIN, PEOPLE, personDn } from '../harness/people.ts';

export const AS_ADMIN = `dn="${ADMIN.dn}" password="${ADMIN.password}"`;
export const server = (name, { port }, more = '') =>
  `<server name="${name}" host="127.0.0.1" port="${port}" ldapversion="3" ${more}/>`;
export const marker = (more) => `<replication from="default" entry="${personDn(1)}" attribute="sn" ${more}/>`;
export const plan = (elements, seq = '') => `<charge>${elements}<seq ${seq}><op type="search"><items>
  <item value="${PEOPLE}"/><item value="one"/><item value="(uid=user2)"/><item value="cn"/>
</items></op></seq></charge>`;

/** The observers alone, in this process. */
export async function observe(elements, files = {}, unusable = []) {
  const seen = { readings: [], delays: [], failures: [], warnings: [] };
  const parsed = parsePlan({ name: 'plan.xml', text: plan(elements), files });
  const { stop } = await startObservers({
    plan: parsed,
    targets: parsed.servers.map(({ name, hosts }) => ({
      server: name,
      version: 3,
      hosts: hosts.map((host) => ({ ...host, address: host.host })),
      unusable,
    })),
    sink: {
      reading: (reading) => seen.readings.push({ ...reading, at: performance.now() }),
      replicated: (_, delayMs) => seen.delays.push(delayMs),
      notReplicated: (name, failure) => seen.failures.push({ name, ...failure }),
      warn: (warning) => seen.warnings.push(warning),
    },
  });
  return { ...seen, stop };
}

export const surnameOn = (slapd) =>
  slapd.asAdmin(async (client) => (await client.search(personDn(1))).searchEntries[0].sn);
