import { startSlapd } from '../harness/slapd.ts';

/** Hands out the text of a slapd's log, as the 389 DS of the tests does. */
export function withLog(slapd) {
  const record = async (action) => {
    const mark = await slapd.mark();
    const result = await action();
    await slapd.since(mark);
    return { result, log: slapd.logText(mark).replace(/^.*test-harness.*\n/gm, '') };
  };
  return { port: slapd.port, url: slapd.url, record, stop: () => slapd.stop() };
}

export const slapdWithLog = async (options = {}) => withLog(await startSlapd(options));
