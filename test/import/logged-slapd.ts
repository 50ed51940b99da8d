import { startSlapd } from '../harness/slapd.ts';

/** A slapd that hands out the text of its log, as the 389 DS of the tests does. */
export async function slapdWithLog(options = {}) {
  const slapd = await startSlapd(options);
  const record = async (action) => {
    const mark = await slapd.mark();
    const result = await action();
    await slapd.since(mark);
    return { result, log: slapd.logText(mark).replace(/^.*test-harness.*\n/gm, '') };
  };
  return { port: slapd.port, url: slapd.url, record, stop: () => slapd.stop() };
}
