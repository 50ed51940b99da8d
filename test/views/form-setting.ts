// What the tests of the form share: a browser, a controller with an agent, and two directories whose logs are the judge.
import type { Browser } from 'puppeteer-core';
import { afterAll, beforeAll, expect, onTestFinished, type TestContext } from 'vitest';
import { startCluster } from '../cluster/cluster.ts';
import { PEOPLE, personDn } from '../harness/people.ts';
import { startSlapd, type Slapd } from '../harness/slapd.ts';
import { launch, Tab, type BrowserName } from './tab.ts';

export const BIND = `<op type="bind" dn="${personDn(1)}" password="\${pw}"/>`;
export const searchFor = (uid: string): string => `<op type="search" base="${PEOPLE}" filter="(uid=${uid})"/>`;

export const planFor = ({ url }: Slapd, ops = searchFor('user1'), head = '', times = '2'): string =>
  `<charge>\n${head}\n<server url="${url}"/>\n<seq it="${times}">\n${ops}\n</seq>\n</charge>\n`;

export function formSetting(...browserNames: BrowserName[]) {
  const endings: (() => unknown)[] = [];
  const browsers = new Map<BrowserName, Browser>();
  const setting = {
    east: undefined as unknown as Slapd,
    west: undefined as unknown as Slapd,
    cluster: undefined as unknown as Awaited<ReturnType<typeof startCluster>>,

    /** A new tab, which has no draft. */
    async open(hash: string, { browser = browserNames[0], url = '' } = {}): Promise<Tab> {
      const tab = await Tab.open(browsers.get(browser)!, `${url || setting.cluster.url}/${hash}`);
      onTestFinished(async () => {
        await tab.page.close();
        expect(tab.faults).toEqual([]);
      });
      return tab;
    },

    /** Submits a run over the API, and gives its id when it has ended. */
    async pastRun(source: object, rest = {}): Promise<string> {
      const { body } = await setting.cluster.post('runs', { source: { name: 'past.xml', ...source }, ...rest });
      await setting.cluster.reportOf(body.id);
      return body.id;
    },

    /**
     * What each directory has logged for the run that `start` gives: the filter of each search, and the result of each
     * bind. Only the real password gets the result 0.
     */
    async loadOf(start: () => Promise<string | void>) {
      const { east, west, cluster } = setting;
      const marks = await Promise.all([east.mark(), west.mark()]);
      const id = await start();
      if (id) await cluster.reportOf(id);
      const sentTo = async (slapd: Slapd, mark: number): Promise<string[]> =>
        (await slapd.since(mark)).operations.flatMap(({ type, dn, filter, result }) =>
          dn ? (type === 'bind' ? `bind ${result}` : filter!) : [],
        );
      return { east: await sentTo(east, marks[0]), west: await sentTo(west, marks[1]) };
    },

    runCount: async (): Promise<number> => (await setting.cluster.get('runs?limit=1000')).runs.length,

    async restartController(): Promise<void> {
      await setting.cluster.controller.kill('SIGTERM');
      await setting.cluster.startController();
      await setting.cluster.waitUntilIdle('agent1');
    },
  };

  beforeAll(async () => {
    const startServers = async (): Promise<void> => {
      [setting.east, setting.west] = await Promise.all([startSlapd({ people: 2 }), startSlapd({ people: 2 })]);
      endings.push(() => Promise.all([setting.east.stop(), setting.west.stop()]));
      const context = { onTestFinished: (ending: () => unknown) => endings.push(ending) } as unknown as TestContext;
      setting.cluster = await startCluster(context, { slapd: setting.east });
      await setting.cluster.startAgent('agent1', ['--label', 'zone=paris']);
    };
    await Promise.all([startServers(), ...browserNames.map(async (name) => browsers.set(name, await launch(name)))]);
  });
  afterAll(() => Promise.all([...[...browsers.values()].map((one) => one.close()), ...endings.map((end) => end())]));
  return setting;
}
