// The files that the plan names: those that were picked, those that the controller holds, and those that are missing.
import { h, redrawn, type View } from '@charge/render/browser';
import { groupedBy, terminalSafe } from '@charge/util';
import { loadDraft, type Entries } from './draft.ts';
import type { FormModel, Snapshot } from './form-model.ts';
import { labelOf } from './form-words.ts';
import { base64Of, bytesOf, filePicker } from './uploads.ts';

const HINT = 'The CSV and LDIF files, certificates and keytabs that the plan names.';

interface Row {
  /** A path, or the name of a file that was picked without one. */
  path: string;
  state: 'picked' | 'kept' | 'missing';
}

const nameOf = (path: string): string => path.replace(/^.*[\\/]/, '');

function rowsOf({ entries: { files, origin }, findings, isChecked }: Snapshot): Row[] {
  const isReplaced = (path: string): boolean => Object.hasOwn(files.byName, nameOf(path));
  const picked = [...Object.keys(files.byPath).filter((path) => !isReplaced(path)), ...Object.keys(files.byName)];
  const isPicked = (path: string): boolean => picked.includes(path) || isReplaced(path);
  const missing = (findings?.missingFiles ?? []).filter((path) => isChecked || !isPicked(path));
  const kept = findings?.isReused === false ? [] : (origin?.reuse.files ?? []).filter((path) => !isPicked(path));
  // A file that could be either of two paths is not in use, and gets no tick.
  const isInUse = (path: string): boolean =>
    !missing.some((lacking) => path === (isReplaced(lacking) ? nameOf(lacking) : lacking));
  return [
    ...picked.filter(isInUse).map((path): Row => ({ path, state: 'picked' })),
    ...kept.filter(isInUse).map((path): Row => ({ path, state: 'kept' })),
    ...missing.map((path): Row => ({ path, state: 'missing' })),
  ].sort((a, b) => a.path.localeCompare(b.path));
}

function omit(files: Record<string, string>, isGone: (key: string) => boolean): Record<string, string> {
  return Object.fromEntries(Object.entries(files).filter(([key]) => !isGone(key)));
}

/** A file that was picked by name hides the others of that name, which must not come back when it is removed. */
function without(row: string): Pick<Entries, 'files' | 'origin'> {
  const { files, origin } = loadDraft().entries;
  const isGone = (path: string): boolean => (Object.hasOwn(files.byName, row) ? nameOf(path) : path) === row;
  const kept = origin?.reuse.files.filter((path) => !isGone(path)) ?? [];
  return {
    files: { byPath: omit(files.byPath, isGone), byName: omit(files.byName, isGone) },
    origin: origin && { ...origin, reuse: { ...origin.reuse, files: kept } },
  };
}

export function dataFilesView(model: FormModel): View<Snapshot> {
  const contentOf = async (file: File): Promise<string> => base64Of(await bytesOf(file));
  const pickByName = (picked: File[]) =>
    model.busyWith('use the files', async () => {
      const [twice] = [...groupedBy(picked, ({ name }) => name)].find(([, same]) => same.length > 1) ?? [];
      if (twice)
        throw new Error(`two of them are named ${twice}. Press Pick beside each path under ${labelOf('files')}`);
      const read = await Promise.all(picked.map(async (file) => [file.name, await contentOf(file)]));
      const { files } = loadDraft().entries;
      model.change({ files: { ...files, byName: { ...files.byName, ...Object.fromEntries(read) } } });
    });
  const pickFor = (path: string, file: File) =>
    model.busyWith(`read ${file.name}`, async () => {
      const content = await contentOf(file);
      const { files } = loadDraft().entries;
      const byName = omit(files.byName, (name) => name === nameOf(path));
      model.change({ files: { byPath: { ...files.byPath, [path]: content }, byName } });
    });

  const item = ({ path, state }: Row): HTMLElement => {
    const shown = terminalSafe(path);
    if (state === 'missing') {
      const picker = filePicker({ label: 'Pick', name: `Pick ${shown}` }, ([file]) => pickFor(path, file));
      return h('li', {}, h('span.warn', {}, `${shown} is missing`), picker);
    }
    const remove = { onclick: () => model.change(without(path)), 'aria-label': `Remove ${shown}` };
    const text = h('span', {}, `✓ ${shown}`, state === 'kept' && h('span.muted', {}, ' (kept)'));
    return h('li', {}, text, h('button.link', remove, 'Remove'));
  };
  const list = redrawn<Row[]>(h('ul.data-files', { 'aria-label': 'Files' }), (rows) => rows.map(item));
  const picker = filePicker({ label: 'Add files', name: labelOf('files'), multiple: true }, pickByName);
  const title = h('div.bar', {}, h('b', {}, labelOf('files')), picker);
  return {
    element: h('div.field', {}, title, h('span.muted', {}, HINT), list.element),
    update: (snapshot) => list.update(rowsOf(snapshot)),
  };
}
