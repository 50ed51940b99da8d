import { BerReader, BerWriter, Template } from '@charge/wire/ber';
import { isClientSide, PROXY_HEADER_MISSING, parseFilter, RESULT, resultName } from '@charge/ldap/syntax';
import { AdminClient, AdminClientError, type AdminClientTarget } from '@charge/ldap/admin';
import { terminalSafe, UnavailableError } from '@charge/util';
import { PresenceFilter, type BerWriter as LdaptsWriter, type Entry, type Filter, type SearchOptions } from 'ldapts';
import { isUtf8 } from 'node:buffer';

/** No search of the sampling may keep a server busy for longer. */
const TIME_LIMIT_SECONDS = 10;

const USE_TLS = 'Use an ldaps:// URL or --starttls';
const REMEDIES: Record<number, string | undefined> = {
  [RESULT.invalidCredentials]: 'Check --bind-dn and the password. Charge tried it only once',
  [RESULT.invalidDNSyntax]: 'Give --bind-dn a whole DN, such as cn=reader,dc=example,dc=com',
  [RESULT.confidentialityRequired]: USE_TLS,
  [RESULT.strongerAuthRequired]: `${USE_TLS}, or sign the connection with --mechanism GSS-SPNEGO or NTLM`,
};

function bindFault({ result, detail, message }: AdminClientError): string {
  if (result === RESULT.localError) {
    return /KDC|realm/.test(detail) ? `${detail}. The flags for Kerberos are --service, --realm and --kdc` : detail;
  }
  const namesFlag = / --[a-z]/.test(detail);
  return REMEDIES[result] && !namesFlag ? `${message}. ${REMEDIES[result]}` : message;
}

export interface SampledEntry {
  dn: string;
  /** Its text values, whatever the case of the name. For a large group, Active Directory gives the first range. */
  values(attribute: string): string[];
}

export interface Answer {
  entries: SampledEntry[];
  result: number;
  /** The result's name, with the server's message. */
  words: string;
  ms: number;
}

export type Query = Omit<SearchOptions, 'filter'> & { base: string; filter: string };

/** The filter as the load will send it. ldapts's own parser misreads escaped accents and attribute options. */
function encodedFilter(text: string): Filter {
  const out = new BerWriter();
  new Template(parseFilter(text)).write(out);
  const reader = new BerReader(out.toBuffer());
  const [tag, content] = [reader.peek(), reader.octets(reader.peek())];
  return Object.assign(new PresenceFilter(), { write: (writer: LdaptsWriter) => writer.writeBuffer(content, tag) });
}

function sampled({ dn, ...attributes }: Entry): SampledEntry {
  const values = (wanted: string): string[] =>
    Object.entries(attributes)
      .filter(([name]) => name.replace(/;range=.*/i, '').toLowerCase() === wanted.toLowerCase())
      .flatMap(([, held]) => [held].flat())
      .filter((value) => typeof value === 'string' || isUtf8(value))
      .map(String);
  return { dn, values };
}

/** One connection on which Charge only searches. A refusal is an answer; a broken connection ends the command. */
export class DirectoryReader {
  readonly isAnonymous: boolean;
  readonly #client: AdminClient;
  readonly #url: string;
  readonly #dn: string;

  constructor(url: string, target: AdminClientTarget) {
    this.isAnonymous = target.dn === '' && !target.bind;
    this.#client = new AdminClient(target);
    this.#url = url;
    this.#dn = target.dn;
  }

  async open(): Promise<void> {
    try {
      await this.#client.open();
    } catch (error) {
      if (!(error instanceof AdminClientError)) throw error;
      if (error.result === RESULT.connectError) throw this.#failure('connect to', error.detail);
      throw this.#failure(this.#dn ? `bind as ${this.#dn} on` : 'bind on', bindFault(error));
    }
  }

  async search({ filter, ...query }: Query, mostBytes?: number): Promise<Answer> {
    const startedAt = performance.now();
    const answer = (entries: Entry[], result: number, message: string): Answer => {
      const words = resultName(result) + (message && ` (${message})`);
      return { entries: entries.map(sampled), result, words, ms: performance.now() - startedAt };
    };
    try {
      const options = { scope: 'sub', timeLimit: TIME_LIMIT_SECONDS, ...query, filter: encodedFilter(filter) } as const;
      // As text, ldapts would drop a byte order mark from the start of a value, which would then find nothing.
      const asBytes = { explicitBufferAttributes: query.attributes };
      const { entries, result, message } = await this.#client.search({ ...options, ...asBytes }, mostBytes);
      return answer(entries, result, message);
    } catch (error) {
      if (!(error instanceof AdminClientError)) throw error;
      const advice = error.result === RESULT.serverDown ? `. A TLS port needs ldaps://. ${PROXY_HEADER_MISSING}` : '';
      if (isClientSide(error.result)) throw this.#failure('search', error.message + advice);
      return answer([], error.result, error.detail);
    }
  }

  read(dn: string, attributes: string[], mostBytes?: number): Promise<Answer> {
    return this.search({ base: dn, scope: 'base', filter: '(objectClass=*)', attributes }, mostBytes);
  }

  /** What to do about a search that was refused or found nothing, if the result tells. */
  remedyFor({ result }: Answer): string | undefined {
    return result === RESULT.confidentialityRequired || result === RESULT.strongerAuthRequired
      ? REMEDIES[result]
      : undefined;
  }

  close(): void {
    this.#client.close();
  }

  #failure(action: string, cause: string): UnavailableError {
    return new UnavailableError(terminalSafe(`cannot ${action} ${this.#url}: ${cause}`));
  }
}
