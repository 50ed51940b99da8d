import { Client } from 'ldapts';
import { ADMIN } from './people.ts';

/** Runs `use` on a new connection that is bound as the administrator, and closes it. */
export async function withAdmin<T>(url: string, use: (client: Client) => Promise<T>): Promise<T> {
  const client = new Client({ url, timeout: 60_000 });
  try {
    await client.bind(ADMIN.dn, ADMIN.password);
    return await use(client);
  } finally {
    await client.unbind();
  }
}
