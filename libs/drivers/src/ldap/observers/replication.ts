import { AdminClientError, type AdminClient } from '@charge/ldap/admin';
import { isClientSide, RESULT } from '@charge/ldap/syntax';
import { serverNamed, type Plan, type Replication } from '@charge/plan';
import { onAbort } from '@charge/util/abort';
import { MarkerEntry } from './marker-entry.ts';
import { repeat, type ObserverContext } from './observer.ts';
import { refusesAccount } from './password-guard.ts';
import { ReplicaWatch } from './replica-watch.ts';

// How long a cancelled run still tries to put the attribute back.
const HURRIED_MS = 1000;

/** Writes the markers, and afterwards puts back what the attribute held. */
class MarkerWriter {
  readonly #entry: MarkerEntry;
  readonly #clients: AdminClient[];
  #original?: Buffer[];
  #mayHaveWritten = false;
  #refusal?: AdminClientError;

  constructor(entry: MarkerEntry, clients: AdminClient[], unusableHosts: string[]) {
    this.#entry = entry;
    this.#clients = clients;
    if (clients.length === 0) this.#refusal = new AdminClientError(RESULT.connectError, unusableHosts.join(', and '));
  }

  async write(number: number): Promise<void> {
    if (this.#refusal) throw this.#refusal;
    const [client] = this.#clients;
    try {
      this.#original ??= await this.#entry.values(client);
      await this.#entry.write(client, number);
      this.#mayHaveWritten = true;
    } catch (error) {
      const { result } = error as AdminClientError;
      // Trying a wrong password again and again could lock the account.
      if (refusesAccount(error)) this.#refusal = error;
      if (isClientSide(result)) {
        this.#mayHaveWritten ||= this.#original !== undefined;
        this.#clients.push(this.#clients.shift()!);
      }
      throw error;
    }
  }

  async restore(): Promise<void> {
    if (this.#mayHaveWritten) await this.#entry.replace(this.#clients[0], this.#original!);
  }

  close(): void {
    for (const client of this.#clients) client.close();
  }
}

/** Markers go out on a schedule, however late the earlier ones are, so that a stall counts for as long as it lasts. */
export async function watchReplication(plan: Plan, replication: Replication, context: ObserverContext): Promise<void> {
  const { sink, stopping, hurrying } = context;
  const entry = new MarkerEntry(replication);
  const clientsTo = (server: string): AdminClient[] =>
    context.clientsTo(server, replication).map(({ client }) => client);
  const writer = new MarkerWriter(entry, clientsTo(replication.from), context.unusableHosts(replication.from));
  const unusable = replication.to.flatMap((server) =>
    context.unusableHosts(server).map((cause) => ({ server, message: `server "${server}" was not read: ${cause}` })),
  );
  const watches = replication.to.flatMap((server) => {
    const { timeoutMs } = serverNamed(plan, server);
    return clientsTo(server).map((client) => new ReplicaWatch({ server, client, timeoutMs }, entry, sink));
  });
  onAbort(hurrying, () => {
    for (const watch of watches) watch.close();
    setTimeout(() => writer.close(), HURRIED_MS).unref();
  });

  await Promise.all(watches.map((watch) => watch.open()));
  let number = 0;
  await repeat(replication.everyMs, stopping, async () => {
    if (hurrying.aborted) return;
    const failure = await writer.write(++number).catch((error: AdminClientError) => error);
    const writtenAt = performance.now();
    if (hurrying.aborted) return;
    if (failure) {
      const message = `the marker could not be written on server "${replication.from}": ${failure.message}`;
      for (const server of replication.to) sink.notReplicated(server, { result: failure.result, message });
      return;
    }
    for (const watch of watches) watch.expect(number, writtenAt);
    for (const { server, message } of unusable) sink.notReplicated(server, { result: RESULT.connectError, message });
  });

  await Promise.all(watches.map((watch) => watch.drained()));
  for (const watch of watches) watch.close();
  await writer.restore().catch(({ message }: AdminClientError) => {
    const place = `${replication.attribute} of ${replication.entry}`;
    sink.warn({ code: 'markerLeft', message: `${place} may still hold a replication marker: ${message}` });
  });
  writer.close();
}
