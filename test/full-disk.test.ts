// What commands leave behind when a write fails, and what they keep of a file that they replace.
import { describe, expect, test } from 'vitest';
import { CHARGE } from './harness/charge.ts';
import { Child } from './harness/child.ts';
import { tempFolder } from './harness/folders.ts';
import { canRunUnder, smallDisk } from './harness/small-disk.ts';
import { madeReport, steady } from './views/made-reports.ts';

const REPORT = JSON.stringify(madeReport(steady(100, { count: 100, ms: 1 })));
const LOG = [1, 2, 3].flatMap((n) =>
  [
    `conn=${n} fd=9 ACCEPT from IP=127.0.0.1:4000${n} (IP=0.0.0.0:389)`,
    `conn=${n} op=0 SRCH base="dc=example" scope=2 deref=0 filter="(uid=user${n})"`,
    `conn=${n} op=0 SEARCH RESULT tag=101 err=0 nentries=1 text=`,
  ].map((line) => `Mar  3 09:00:0${n} ldap slapd[1]: ${line}\n`),
);
const SOURCES = tempFolder({ 'report.json': REPORT, 'slapd.log': LOG.join('') });
const DISK = smallDisk('16k');
const HAS_DISK = canRunUnder(DISK);
const TOO_LARGE = HAS_DISK ? 'the disk is full' : 'the file has reached the largest size that is allowed';
const PEOPLE = 'charge populate --count 100 --base dc=example';

/** Runs shell lines in an empty folder, where `charge` prints its exit code. `$R` is a report of over 16 kB. */
async function inShell(lines, prefix = []) {
  const start = `charge() { '${process.execPath}' '${CHARGE}' "$@"; echo "exit $?" >&3; }; exec 3>&1`;
  const env = { R: `${SOURCES}/report.json`, LOG: `${SOURCES}/slapd.log`, TMPDIR: tempFolder() };
  return new Child('sh', ['-c', `${start}\n${lines}`], { cwd: tempFolder(), env, prefix }).ended;
}

const withLittleRoom = (lines) => inShell(lines, HAS_DISK ? DISK : ['prlimit', '--fsize=16384']);
/** The next write to a file fails after its first 100 bytes. */
const ALMOST_NO_ROOM = 'prlimit --pid $$ --fsize=100';

describe.concurrent('standard output into a file without room', () => {
  test.for(['json', 'html'])('--%s - is an error, and the report is rescued', async (format) => {
    const { stdout, stderr } = await withLittleRoom(`charge report $R --${format} - > out`);
    expect([stdout, stderr]).toEqual(['exit 3\n', expect.stringContaining(`cannot write --${format} -: ${TOO_LARGE}`)]);
    expect(stderr).toMatch(HAS_DISK ? /The report is kept in/ : /The report follows/);
  });

  test.for([`${PEOPLE} --ldif -`, 'charge report $R', 'charge completion bash', 'charge run --help'])(
    '%s is an error',
    async (line) => {
      const { stdout, stderr } = await inShell(`${ALMOST_NO_ROOM}; ${line} > out`);
      expect([stdout, stderr.match(/^error: .*?:/gm)]).toEqual(['exit 3\n', ['error: cannot write standard output:']]);
    },
  );
});

describe.concurrent('a write that fails', () => {
  test.for([
    ['a report', 'charge report $R --html old'],
    ['a file with two names', 'ln old other; charge report $R --json other; rm other'],
    ['the file behind a link', 'ln -s old link; charge report $R --json link; rm link'],
    ['an LDIF', `${PEOPLE} --ldif old --force; ${PEOPLE} --ldif new`],
  ])('leaves %s as it was, and nothing beside it', async ([, lines]) => {
    const { stdout, stderr } = await withLittleRoom(`echo earlier > old; { ${lines}; } > /dev/null; ls -A; cat old`);
    expect([stdout, stderr]).toEqual([
      expect.stringMatching(/^(exit 3\n)+old\nearlier\n$/),
      expect.stringContaining(TOO_LARGE),
    ]);
  });

  test.for([
    ['charge init', 2],
    [`${PEOPLE} --plan plan.xml`, 3],
    ['charge import $LOG --out plan.xml', 3],
  ])('leaves no file of %s', async ([line, code]) => {
    expect((await inShell(`${ALMOST_NO_ROOM}; ${line}; ls -A`)).stdout).toBe(`exit ${code}\n`);
  });
});

describe.concurrent('a write that succeeds', () => {
  const WRITE = 'charge report $R --csv';
  const HEADER = expect.stringMatching(/^time,/);

  test.for([
    ["keeps a file's mode", `: > f; chmod 640 f; ${WRITE} f`, 'stat -c %a f', '640'],
    ['keeps a link', `mkdir d; : > f; ln -s ../f d/l; ${WRITE} d/l`, 'readlink d/l', '../f'],
    ['follows a link to a new file', `ln -s f l; ${WRITE} l`, 'readlink l', 'f'],
    ['reaches every name of a file', `seq 99999 > f; ln f g; ${WRITE} g`, 'grep -cx 99999 f', '0'],
    ['goes through a FIFO', `mkfifo p; cat p > f & ${WRITE} p; wait`, 'stat -c %F p', 'fifo'],
    ['reaches a file that is open', `exec 4> f; ${WRITE} /dev/fd/4`, '[ f -ef /dev/fd/4 ] && echo same', 'same'],
  ])('%s', async ([, lines, check, found]) => {
    const { stdout } = await inShell(`{ ${lines}; } > /dev/null; ${check}; head -1 f; ls -A | grep partial`);
    expect(stdout.trim().split('\n')).toEqual(['exit 0', found, HEADER]);
  });

  test.skipIf(!HAS_DISK).for([
    ['a mounted file', ''],
    ['a mounted file in a read-only folder', 'mount -o bind,ro d d;'],
  ])('replaces %s', async ([, more]) => {
    const lines = `mkdir d; echo earlier > f; : > d/m; ${more} mount --bind f d/m; ${WRITE} d/m > /dev/null`;
    const { stdout } = await inShell(`${lines}; ls -A d; head -1 f`, smallDisk('1m'));
    expect(stdout.trim().split('\n')).toEqual(['exit 0', 'm', HEADER]);
  });
});
