// Folds a request's `reuse` and `uploads` into its source, and parses that.
import type { Reuse } from '@charge/api';
import { isUnread, sourceKey, unplacedFault, type PlanSource } from '@charge/plan';
import { MissingFiles, parseSource, withSecretsOf, type ParsedSource } from '@charge/plan/parser';
import { groupedBy } from '@charge/util';
import { posix, win32 } from 'node:path';

export interface ReadSource extends ParsedSource {
  source: PlanSource;
}

function only<Value>(values: Record<string, Value> = {}, isKept: (key: string) => boolean): Record<string, Value> {
  return Object.fromEntries(Object.entries(values).filter(([key]) => isKept(key)));
}

/** A plan may write its paths with either kind of slash. */
const nameOf = (path: string): string => win32.basename(path);

const replaySourcesOf = ({ plan }: ParsedSource) => plan.seqs.flatMap(({ replay }) => replay?.source ?? []);

export function pathsOf(read: ReadSource): string[] {
  return [
    ...new Set([...Object.keys(read.source.files ?? {}), ...replaySourcesOf(read).flatMap(({ files }) => files)]),
  ];
}

/** A variable that set a param is left out, since the copy of a run shows it as that param. */
export function variablesOf({ source, overridden }: ReadSource): Record<string, string> {
  return only(source.env, (name) => !overridden.some(({ env }) => env === name));
}

export function withReused(source: PlanSource, reuse: Reuse, held: PlanSource, uploads = {}): PlanSource {
  const earlier = { ...parseSource(held), source: held };
  const isKept = (path: string): boolean => reuse.files.includes(path) && !Object.hasOwn(uploads, nameOf(path));
  const keptTraffic = replaySourcesOf(earlier).filter(({ files }) => files.every(isKept));
  const env = { ...variablesOf(earlier), ...source.env };
  return {
    ...(reuse.secrets ? { ...withSecretsOf(earlier, source), env } : source),
    files: { ...only(held.files, isKept), ...source.files },
    traffic: { ...only(held.traffic, (key) => keptTraffic.map(sourceKey).includes(key)), ...source.traffic },
  };
}

/** A browser tells only a file's name, so an upload cannot be placed if two paths end in that name. */
function refuseClashes(paths: string[], missing: MissingFiles): void {
  const clashes = [...groupedBy(paths, nameOf)].filter(([, same]) => new Set(same.map(posix.normalize)).size > 1);
  if (clashes.length === 0) return;
  const faults = clashes.map(([name, same]) =>
    unplacedFault(
      'uploads',
      `"${name}" could be ${same.map((path) => `"${path}"`).join(' or ')}: give each path its own file`,
    ),
  );
  throw new MissingFiles(faults, [...new Set([...missing.paths, ...clashes.flatMap(([, same]) => same)])]);
}

/** Only the parser knows which paths a plan names, so it is asked until no upload fits a path that it lacks. */
function parseWithUploads(given: PlanSource, uploads: Record<string, string>): ReadSource {
  const isUploaded = (path: string): boolean => Object.hasOwn(uploads, nameOf(path));
  const source = { ...given, files: only(given.files, (path) => !isUploaded(path)) };
  for (;;) {
    try {
      return { ...parseSource(source), source };
    } catch (error) {
      if (!(error instanceof MissingFiles && error.paths.some(isUploaded))) throw error;
      const found = error.paths.filter(isUploaded);
      source.files = { ...source.files, ...Object.fromEntries(found.map((path) => [path, uploads[nameOf(path)]])) };
      refuseClashes(Object.keys(source.files).filter(isUploaded), error);
    }
  }
}

/** The dashboard and other clients of the API send the source of a replay as it is, among the plan's files. */
export async function readSource(given: PlanSource, uploads: Record<string, string> = {}): Promise<ReadSource> {
  const read = parseWithUploads(given, uploads);
  const { plan, source } = read;
  if (!plan.seqs.some(({ replay }) => replay && isUnread(replay))) return read;
  const { packSources } = await import('@charge/replay');
  const traffic = await packSources(plan, {
    locate: (name) => ({ name, bytes: Buffer.from(source.files![name], 'base64') }),
  });
  return { ...parseSource({ ...source, traffic: { ...source.traffic, ...traffic } }), source };
}
