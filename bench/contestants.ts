import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { elementsOf } from '../test/harness/ber.ts';
import { Child, runProgram } from '../test/harness/child.ts';
import { ROOT, tempFolder } from '../test/harness/folders.ts';
import { PASSWORD, PEOPLE } from '../test/harness/people.ts';
import { plan, seq, server } from '../test/harness/plans.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { BUILDS, OTHER_BUILD } from './builds.ts';
import { CLIENT_CORE } from './figures.ts';
import { USERS, type Workload } from './workloads.ts';

/** Starts a workload on the client's core, for at least this long. Undefined if the contestant cannot run it. */
export type Contestant = (slapd: Slapd, workload: Workload, seconds: number) => Promise<Child | undefined>;

const ENTRY_TAG = 0x64;
let floorProgram: Promise<string> | undefined;

async function compileFloor(): Promise<string> {
  const program = join(tempFolder(), 'floor');
  await runProgram('gcc', ['-O2', '-o', program, join(ROOT, 'bench/floor.c')]);
  return program;
}

/** The floor parses nothing, so it is told how many bytes a successful answer has. */
async function answerBytes(port: number, requests: Buffer[]): Promise<number> {
  const socket = connect(port, '127.0.0.1');
  const reads = socket[Symbol.asyncIterator]();
  await once(socket, 'connect');
  let answer = Buffer.alloc(0);
  for (const request of requests) {
    socket.write(request);
    answer = Buffer.alloc(0);
    let last;
    while (!last || last.tag === ENTRY_TAG) {
      answer = Buffer.concat([answer, (await reads.next()).value]);
      last = elementsOf(elementsOf(answer).at(-1)?.content ?? Buffer.alloc(0))[1];
    }
    if (last.content[2] !== 0) throw new Error(`the floor's request failed with result ${last.content[2]}`);
  }
  socket.destroy();
  return answer.length;
}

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
  return new Child(await (floorProgram ??= compileFloor()), args.map(String), { cpu: CLIENT_CORE });
};

const build =
  (name: string): Contestant =>
  async (slapd, { charge: steps, connections, pipeline, tls, resumesTls }, seconds) => {
    if (!BUILDS.has(name) || (resumesTls && name === OTHER_BUILD)) return undefined;
    const resume = resumesTls ? ' tls-resume="true"' : '';
    const where = tls ? server(slapd.ldapsPort, `protocol="ldaps" ca="ca.pem"${resume}`) : server(slapd.port);
    const xml = plan(where, seq(`nb="${connections}" pipeline="${pipeline}" duration="${seconds}s"`, steps));
    const cwd = tempFolder({ 'plan.xml': xml, 'ca.pem': slapd.authority.cert });
    return new Child(process.execPath, [BUILDS.get(name)!, 'run', 'plan.xml', '--quiet', '--json', '-'], {
      cwd,
      cpu: CLIENT_CORE,
    });
  };

/** It keeps one request under way on each connection, so it gets as many connections as the others have requests. */
const ldclt: Contestant = async (slapd, { ldclt: args, connections, pipeline, tls }, seconds) => {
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
    env: { LDAPTLS_CACERT: slapd.authority.certFile },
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
