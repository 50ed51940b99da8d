// How long `charge trend` takes over 2,000 stored runs.
import { addToFolder } from '@charge/controller/history';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCharge, runPlan, startCharge } from '../test/harness/charge.ts';
import { tempFolder } from '../test/harness/folders.ts';
import { plan, searchPeople, seq, server } from '../test/harness/plans.ts';
import { freePort } from '../test/harness/ports.ts';
import type { Slapd } from '../test/harness/slapd.ts';
import { median, printRow, verdict, withSpread } from './figures.ts';

const RUNS = 2000;
const TARGET_MS = 1000;

/** A data folder with copies of one real run, a day apart. */
async function fillFolder(slapd: Slapd): Promise<string> {
  const { report } = await runPlan(
    plan(server(slapd.port), seq('nb="4" rate="500" duration="6s"', searchPeople('(uid=user1)'))),
  );
  const folder = tempFolder();
  await addToFolder(folder, 'nightly', report);
  for (const kind of ['runs', 'reports']) {
    const text = readFileSync(join(folder, kind, `${report.id}.json`), 'utf8');
    for (let copy = 1; copy < RUNS; copy++) {
      const startedAt = new Date(Date.parse(report.startedAt) - copy * 86_400_000).toISOString();
      const own = text.replaceAll(report.id, `run${copy}`).replaceAll(report.startedAt, startedAt);
      writeFileSync(join(folder, kind, `run${copy}.json`), own);
    }
  }
  return folder;
}

export async function measureTrend(slapd: Slapd, rounds: number): Promise<void> {
  const folder = await fillFolder(slapd);
  const address = `127.0.0.1:${await freePort()}`;
  const controller = startCharge(['controller', '--data', folder, '--listen', address]);
  await controller.waitForOutput(/listening on/);
  console.log(`\ntrend: ms from the start to the end of \`charge trend --html --fail-on\` over ${RUNS} runs`);
  const sources = { 'from a controller': ['--controller', `http://${address}`], 'from its folder': ['--data', folder] };
  for (const [name, source] of Object.entries(sources)) {
    const times: number[] = [];
    for (let round = 0; round < rounds; round++) {
      const startedAt = performance.now();
      const { code, stdout, stderr } = await runCharge([
        'trend',
        'nightly',
        ...source,
        '--html',
        'trend.html',
        '--fail-on',
        'p99>+10%',
      ]);
      times.push(performance.now() - startedAt);
      if (code !== 0 || !stdout.includes('of 2,000 runs')) throw new Error(`the trend failed: ${stdout}${stderr}`);
    }
    printRow(name, withSpread(times), verdict(median(times) <= TARGET_MS, `at most ${TARGET_MS} ms`));
  }
  await controller.kill();
}
