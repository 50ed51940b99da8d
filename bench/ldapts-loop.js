// The load that one would write with ldapts in ten minutes: node ldapts-loop.js SETTINGS_JSON
import { Attribute, Change, Client } from 'ldapts';

const { url, ca, kind, connections, pipeline, seconds, base, password, users } = JSON.parse(process.argv[2]);
const anyUser = () => `user${users.from + Math.floor(Math.random() * (users.to - users.from + 1))}`;
const anyDn = () => `uid=${anyUser()},${base}`;

const OPERATIONS = {
  search: (client) => client.search(base, { filter: `(uid=${anyUser()})`, attributes: ['cn', 'mail'] }),
  bulk: (client) => client.search(base, { filter: '(ou=bulk)', attributes: ['cn', 'mail'] }),
  bind: (client) => client.bind(anyDn(), password),
  login: (client) => client.bind(anyDn(), password).then(() => client.unbind()),
  modify(client) {
    const modification = new Attribute({ type: 'description', values: [anyUser()] });
    return client.modify(anyDn(), new Change({ operation: 'replace', modification }));
  },
};

const end = Date.now() + 1000 * seconds;

async function loop(client) {
  while (Date.now() < end) await OPERATIONS[kind](client);
}

async function simulateClient() {
  const client = new Client({ url, tlsOptions: ca && { ca } });
  await (kind === 'modify' ? client.bind(anyDn(), password) : OPERATIONS[kind](client));
  await Promise.all(Array.from({ length: pipeline }, () => loop(client)));
  await client.unbind();
}

await Promise.all(Array.from({ length: connections }, simulateClient));
