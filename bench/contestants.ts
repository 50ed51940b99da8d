import { join } from 'node:path';
import { Child } from '../test/harness/child.ts';
import { ROOT, tempFolder } from '../test/harness/folders.ts';
import { PASSWORD, PEOPLE } from '../test/harness/people.ts';
import { plan, seq, server } from '../test/harness/plans.ts';
import { startTlsBalancer } from '../test/harness/relay.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { BUILDS, OTHER_BUILD } from './builds.ts';
import { answerBytes, startC } from './c-programs.ts';
import { CLIENT_CORE } from './figures.ts';
import { USERS, type Workload } from './workloads.ts';

/** Starts a workload on the client's core, for at least this long. Undefined if the contestant cannot run it. */
export type Contestant = (slapd: Slapd, workload: Workload, seconds: number) => Promise<Child | undefined>;

/** For the one workload that compares like with like. In the others, each client follows the system's settings. */
const SAME_GROUP = {
  openSsl: 'nodejs_conf = init\n[init]\nssl_conf = ssl\n[ssl]\nsystem_default = tls\n[tls]\nGroups = X25519\n',
  gnuTls: 'NORMAL:-GROUP-ALL:+GROUP-X25519',
};

const floor: Contestant = async ({ port }, { floor: bytes, connections, pipeline }, seconds) => {
  if (!bytes) return undefined;
  const length = await answerBytes(port, [bytes.first ?? [], bytes.request].flat());
  const args = [
    port,
    connections,
    pipeline,
    seconds,
    bytes.first?.toString('hex') ?? '',
    bytes.request.toString('hex'),
    length,
  ];
  return startC('floor', args, CLIENT_CORE);
};

const build =
  (name: string): Contestant =>
  async (slapd, { charge: steps, connections, pipeline, tls, resumesTls, hasSameGroup }, seconds) => {
    if (!BUILDS.has(name) || (resumesTls && name === OTHER_BUILD)) return undefined;
    const balancer = resumesTls ? await startTlsBalancer(slapd.port, await slapd.authority.issueServer()) : undefined;
    const resume = resumesTls ? ' tls-resume="true"' : '';
    const where = tls
      ? server(balancer?.port ?? slapd.ldapsPort, `protocol="ldaps" ca="ca.pem"${resume}`)
      : server(slapd.port);
    const xml = plan(where, seq(`nb="${connections}" pipeline="${pipeline}" duration="${seconds}s"`, steps));
    const cwd = tempFolder({ 'plan.xml': xml, 'ca.pem': slapd.authority.cert, 'openssl.cnf': SAME_GROUP.openSsl });
    const child = new Child(process.execPath, [BUILDS.get(name)!, 'run', 'plan.xml', '--quiet', '--json', '-'], {
      cwd,
      env: hasSameGroup ? { OPENSSL_CONF: join(cwd, 'openssl.cnf') } : {},
      cpu: CLIENT_CORE,
    });
    void child.ended.then(balancer?.close);
    return child;
  };

/** It keeps one request under way on each connection, so it gets as many connections as the others have requests. */
const ldclt: Contestant = async (slapd, { ldclt: args, connections, pipeline, tls, hasSameGroup }, seconds) => {
  if (!args) return undefined;
  const common = [
    '-H',
    tls ? slapd.ldapsUrl : slapd.url,
    '-b',
    PEOPLE,
    '-E',
    '1',
    '-n',
    connections * pipeline,
    '-N',
    Math.ceil(seconds / 10),
  ];
  return new Child('ldclt', [...common.map(String), ...args], {
    cpu: CLIENT_CORE,
    env: { LDAPTLS_CACERT: slapd.authority.certFile, ...(hasSameGroup && { LDAPTLS_CIPHER_SUITE: SAME_GROUP.gnuTls }) },
  });
};

const ldapts: Contestant = async (slapd, { ldapts: kind, connections, pipeline, tls }, seconds) => {
  if (!kind) return undefined;
  const where = tls ? { url: slapd.ldapsUrl, ca: slapd.authority.cert } : { url: slapd.url };
  const settings = { ...where, kind, connections, pipeline, seconds, base: PEOPLE, password: PASSWORD, users: USERS };
  return new Child(process.execPath, [join(ROOT, 'bench/ldapts-loop.js'), JSON.stringify(settings)], {
    cpu: CLIENT_CORE,
  });
};

export const CONTESTANTS = { floor, charge: build('charge'), [OTHER_BUILD]: build(OTHER_BUILD), ldclt, ldapts };
