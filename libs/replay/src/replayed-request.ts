// How one request of a source is replayed: what is sent, and which answers are right.
import { CONTROL_OID } from '@charge/ldap';
import { FilterError, isAttributeDescription, RESULT, resultName } from '@charge/ldap/syntax';
import { ACTION, isSecretAttribute, NONE, OP_ATTRIBUTES, outcomeOf, type Login } from '@charge/plan';
import {
  detached,
  hasEntry,
  isDn,
  LEFT_OUT,
  LONGEST_SEARCH_SECONDS,
  MADE_UP,
  nobodyBeside,
  parentOf,
  readLoggedFilter,
  REPLICATION,
  requestName,
  searchName,
  searchSummary,
  UNKNOWN_ACCOUNT,
  UNREADABLE,
  valueOfSyntax,
  watchOf,
  type Account,
  type Connection,
  type Exchange,
  type Request,
  type Search,
  type ShapeName,
} from '@charge/traffic';
import type { Node } from '@charge/wire/ber';
import { addOf, compareOf, controlsOf, deleteOf, modifyOf, renameOf, searchOf, WHO_AM_I } from './request-bytes.ts';

export const MADE_UP_COMPARES = 'compares, whose value a log lacks, are sent with a made-up one';

export interface Shape extends ShapeName {
  type: string;
  mechanism?: string;
}

export interface Replayed {
  /** Equal for requests of one shape. */
  shapeKey: string;
  shape(): Shape;
  action: number;
  /** A `Login` as JSON. */
  login: string;
  /** A bind has none, since its password is added when it is sent. */
  request?: Node;
  controls: Node[];
  /** The codes that are right. With none, all are. */
  results: number[];
  entries: number;
  target: number;
  /** How it differs from the source's. It names the kind, in the plural. */
  change?: string;
}

/** Or the reason to leave it out. */
type Parts = (Partial<Replayed> & Pick<Replayed, 'shapeKey' | 'shape'>) | string;
type Write = Extract<Request, { type: 'modify' | 'add' | 'delete' | 'rename' }>;

const MECHANISMS = OP_ATTRIBUTES.mechanism.kind.keywords!;
const HIDDEN_PAGES =
  'searches that repeat the one before may be pages, which the log does not show, and each is sent as a whole search';
const ATTRIBUTE_LISTS = /^([*+]|1\.1)$/;

const logins = new WeakMap<Account, string | undefined>();

/** Undefined if Charge cannot bind as that account. */
function loginOf({ dn, mechanism, user }: Account): Login | undefined {
  if (mechanism === undefined) return { dn };
  if (MECHANISMS.includes(mechanism)) return user || mechanism === 'EXTERNAL' ? { dn, mechanism, user } : undefined;
  return hasEntry(dn) ? { dn } : undefined;
}

function loginTextOf(account: Account): string | undefined {
  if (!logins.has(account)) logins.set(account, JSON.stringify(loginOf(account)));
  return logins.get(account);
}

function named({ request, outcome }: Exchange, mechanism?: string): Pick<Replayed, 'shapeKey' | 'shape'> {
  const name = requestName(request, outcome);
  return {
    shapeKey: `${name.name} ${name.qualifiers} ${mechanism}`,
    shape: () => ({ ...name, type: request.type, mechanism }),
  };
}

function bindParts(exchange: Exchange, bind: Request & { type: 'bind' }): Parts {
  const result = exchange.outcome?.result ?? RESULT.success;
  const unbound = (login: Login): Parts => ({ ...named(exchange), login: JSON.stringify(login), results: [result] });
  if (result === RESULT.invalidCredentials) return unbound({ dn: nobodyBeside(bind.dn), password: 'wrong' });
  if (bind.unauthenticated) return unbound({ dn: bind.dn, password: '' });
  if (result !== RESULT.success) return LEFT_OUT.otherFailedBinds;
  const { key, mechanism } = exchange.account!;
  const sent = MECHANISMS.find((one) => one === mechanism);
  const isSimpleInstead = bind.mechanism !== undefined && key !== '' && sent === undefined;
  const change = isSimpleInstead
    ? `${mechanism ?? 'SASL'} binds are sent as simple binds`
    : bind.version && 'binds of LDAP version 2 are sent in version 3';
  return { ...named(exchange, sent), results: [result], change };
}

function searchParts(exchange: Exchange, search: Search, stayedOpen: boolean): Parts {
  const { outcome } = exchange;
  const watch = watchOf(exchange, stayedOpen);
  const isSync = search.watch === 'syncrepl' || search.controls?.some(({ oid }) => oid === CONTROL_OID.syncrepl);
  if (isSync || watch?.mode === 'syncrepl') return REPLICATION;
  const read = readLoggedFilter(search.filter);
  if (!read) return UNREADABLE;
  const isName = (name: string): boolean =>
    ATTRIBUTE_LISTS.test(name) || isAttributeDescription(name.replace(/^@/, ''));
  const isCut = !search.isRecorded && search.attributes.at(-1)?.endsWith('...');
  const attributes = search.isRecorded ? search.attributes : search.attributes.filter(isName);
  // A log does not show the client's limit, but the number of entries does.
  const sizeLimit = search.sizeLimit ?? (outcome?.result === RESULT.sizeLimitExceeded ? outcome.entries : 0);
  const sent = { ...search, filter: read.filter, attributes, sizeLimit };
  const isHidden = read.filter.includes('=hidden)') && isSecretAttribute(read.skeleton);
  const change = isHidden
    ? 'searches that compare a secret are sent with the value "hidden"'
    : isCut
      ? 'searches whose list of attributes the log cuts short ask only for those that it has'
      : watch?.isGuess
        ? 'searches that never ended are taken for persistent searches'
        : undefined;
  const shapeKey = searchSummary(sent, read.skeleton);
  const request = searchOf(sent);
  if (watch) {
    const shape = (): Shape => ({ ...searchName(sent, read.skeleton), name: 'watch', type: 'watch' });
    return { shapeKey: `watch ${shapeKey}`, shape, request, change, action: ACTION.subscription, results: [] };
  }
  if (search.page?.after === NONE) return 'pages of searches whose earlier pages the source lacks';
  const shape = (): Shape => ({ ...searchName(sent, read.skeleton), type: 'search' });
  return { shapeKey, shape, request, change, entries: isHidden ? NONE : outcome?.entries, target: search.page?.after };
}

function compareParts(exchange: Exchange, { dn, attribute, value }: Request & { type: 'compare' }): Parts {
  if (!isAttributeDescription(attribute)) return UNREADABLE;
  if (isSecretAttribute(attribute)) return LEFT_OUT.passwordCompares;
  if (value !== undefined) return { ...named(exchange), request: compareOf(dn, attribute, value) };
  const answers: number[] = [RESULT.compareTrue, RESULT.compareFalse];
  return {
    ...named(exchange),
    request: compareOf(dn, attribute, valueOfSyntax(attribute, dn)),
    results: answers.includes(exchange.outcome?.result ?? NONE) ? answers : undefined,
    change: MADE_UP_COMPARES,
  };
}

function recordedWriteParts(
  exchange: Exchange,
  { type, dn, changes = [], entry = [], newRdn = '', keepOldRdn, newParent }: Write,
): Parts {
  if (changes.some(({ values }) => values === undefined)) return 'modifies of passwords and other secrets';
  const known = entry.filter(({ values }) => values !== undefined);
  const requests = {
    modify: () => modifyOf(dn, changes),
    add: () => addOf(dn, known),
    delete: () => deleteOf(dn),
    rename: () => renameOf(dn, newRdn, keepOldRdn, newParent),
  };
  const change = known.length < entry.length ? 'adds are sent without their passwords and other secrets' : undefined;
  return { ...named(exchange), request: requests[type](), change };
}

/** Adds, deletes and renames go to entries of Charge's own, which may or may not be there at that moment. */
function loggedWriteParts(exchange: Exchange, { type, dn }: Write, nth: number): Parts {
  if (parentOf(dn) === '') return LEFT_OUT.topWrites;
  const id = `${MADE_UP.idPrefix}${nth}`;
  const own = `uid=${id},${parentOf(dn)}`;
  const person = [
    { attribute: 'objectClass', values: MADE_UP.classes },
    ...['uid', 'cn', 'sn'].map((attribute) => ({ attribute, values: [id] })),
  ];
  const [request, otherResult] = {
    modify: () =>
      [
        modifyOf(dn, [{ mode: 'replace', attribute: MADE_UP.attribute, values: [MADE_UP.value] }]),
        exchange.outcome?.result ?? 0,
      ] as const,
    add: () => [addOf(own, person), RESULT.entryAlreadyExists] as const,
    delete: () => [deleteOf(own), RESULT.noSuchObject] as const,
    rename: () => [renameOf(own, `uid=${id}`), RESULT.noSuchObject] as const,
  }[type]();
  const change = 'writes, whose values a log lacks, are sent with made-up ones';
  return { ...named(exchange), request, results: [RESULT.success, otherResult], change };
}

/** A server that answers where the old one was too busy is right too. */
function resultsLike(result: number | undefined): number[] {
  if (result === undefined) return [];
  return outcomeOf(resultName(result)) === 'overloaded' ? [result, RESULT.success] : [result];
}

export class RequestTranslator {
  readonly #writes: boolean;
  /** The n-th delete of a log removes what its n-th add has made. */
  readonly #loggedWrites = { modify: 0, add: 0, delete: 0, rename: 0 };

  /** The last request of each connection, if it was a search that found several entries. */
  readonly #listings = new WeakMap<Connection, string>();

  #hasResults = false;

  constructor(writes: boolean) {
    this.#writes = writes;
  }

  /** Gives the reason if it is left out. `lastTime` is the latest time in the source so far. */
  translate(exchange: Exchange, lastTime: number | undefined): Replayed | string {
    const { connection, op, request, account, outcome, time = lastTime, endedAt = lastTime } = exchange;
    this.#hasResults ||= outcome !== undefined;
    // It got no result for so long that it is no ordinary search.
    const stayedOpen = this.#hasResults && op === connection.lastOp && endedAt! - time! >= LONGEST_SEARCH_SECONDS;
    if (request.type === 'leftOut') return request.reason;
    const login = account && loginTextOf(account);
    if (login === undefined) return UNKNOWN_ACCOUNT;
    const parts = this.#partsOf(exchange, stayedOpen);
    if (typeof parts === 'string') return parts;
    const mayBePage = this.#repeatsListing(exchange);
    const { nodes, lacksOne } = controlsOf(request, parts.action === ACTION.subscription);
    return {
      shapeKey: parts.shapeKey,
      shape: parts.shape,
      action: parts.action ?? ACTION.request,
      login: parts.login ?? login,
      request: parts.request,
      controls: nodes,
      results: parts.results ?? resultsLike(outcome?.result),
      entries: parts.entries ?? NONE,
      target: parts.target ?? NONE,
      change:
        parts.change ??
        (mayBePage ? HIDDEN_PAGES : undefined) ??
        (lacksOne ? 'requests with a control whose value the source lacks are sent without it' : undefined),
    };
  }

  #repeatsListing({ connection, request, outcome }: Exchange): boolean {
    const isPlain = request.type === 'search' && !request.isRecorded && !request.page;
    const [last, own] = [this.#listings.get(connection), isPlain ? `${request.dn} ${request.filter}` : ''];
    if (isPlain && (outcome?.entries ?? 0) > 1) this.#listings.set(connection, detached(own));
    else this.#listings.delete(connection);
    return own === last;
  }

  #partsOf(exchange: Exchange, stayedOpen: boolean): Parts {
    const { request } = exchange;
    // Active Directory also takes names such as ann@example.com in a bind, which a log may have too.
    if ('dn' in request && !request.isRecorded && request.type !== 'bind' && !isDn(request.dn)) return UNREADABLE;
    switch (request.type) {
      case 'bind':
        return bindParts(exchange, request);
      case 'search':
        try {
          return searchParts(exchange, request, stayedOpen);
        } catch (error) {
          if (error instanceof FilterError) return UNREADABLE;
          throw error;
        }
      case 'compare':
        return compareParts(exchange, request);
      case 'whoami':
        return { ...named(exchange), request: WHO_AM_I };
      case 'unbind':
        return { ...named(exchange), action: ACTION.end };
      case 'abandon':
        return { ...named(exchange), action: ACTION.notice, target: request.target };
      case 'leftOut':
        return request.reason;
      default:
        if (!this.#writes) return LEFT_OUT.writes;
        return request.isRecorded
          ? recordedWriteParts(exchange, request)
          : loggedWriteParts(exchange, request, ++this.#loggedWrites[request.type]);
    }
  }
}
