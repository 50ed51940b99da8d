import { join } from 'node:path';
import { tempFolder } from './folders.ts';

/** An environment in which these are the only names that resolve. */
export function resolving(names: Record<string, string[]>): { NODE_OPTIONS: string } {
  const script = `require('node:dns').promises.lookup = async (name) =>
    (${JSON.stringify(names)}[name] ?? []).map((address) => ({ address }));
  require('node:module').syncBuiltinESMExports();`;
  return { NODE_OPTIONS: `--require ${join(tempFolder({ 'resolver.cjs': script }), 'resolver.cjs')}` };
}
