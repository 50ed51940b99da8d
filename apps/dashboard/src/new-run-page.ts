import { PlanError } from '@charge/sdk/browser';
import { h } from '@charge/render/browser';
import { controller } from './api.ts';
import { showDataFiles } from './data-files.ts';
import { emptyDraft, loadDraft, requestOf, saveDraft, sourceOf, type Draft, type Fields } from './draft.ts';
import { EXAMPLE_PLAN } from './example-plan.ts';
import { field } from './field.ts';
import { Notice } from './notice.ts';
import { PlanEditor } from './plan-editor.ts';
import { base64Of, bytesOf, planText } from './uploads.ts';

const COPIED =
  'This plan was copied from a report, which keeps no secrets, data files or added thresholds. ' +
  'Replace each *** and add the rest again.';

const TOO_LARGE = {
  files: 'The data files are too large for the browser to keep. After a reload, pick them again.',
  plan: 'The plan is too large for the browser to keep. A reload will lose it.',
};

const lines = (rows: number, placeholder?: string): HTMLTextAreaElement =>
  h('textarea', { rows, placeholder, spellcheck: 'false' });

/** Calls `use` with the files that are picked. Picking the same file again, after editing it, counts too. */
function filePicker(multiple: boolean, use: (files: File[]) => Promise<unknown>): HTMLInputElement {
  const onchange = (): void => {
    if (input.files?.length) void use([...input.files]).finally(() => (input.value = ''));
  };
  const input = h('input', { type: 'file', multiple, onchange });
  return input;
}

export function newRunPage(): HTMLElement[] {
  const [notice, editor] = [new Notice(), new PlanEditor()];
  const controls: Record<keyof Fields, { value: string }> & Record<Exclude<keyof Fields, 'text'>, HTMLElement> = {
    text: editor,
    fileName: h('input', { required: true }),
    servers: lines(1, 'ldap://ldap.example.com'),
    params: lines(2),
    thresholds: lines(2),
    runName: h('input'),
    agents: h('input', { type: 'number', min: 1 }),
    seed: h('input', { type: 'number', min: 0 }),
    select: lines(1),
  };
  const keys = Object.keys(controls) as (keyof Fields)[];
  const strict = h('input', { type: 'checkbox' });
  const [remark, fileList] = [h('p.remark.warn', { role: 'status' }), h('ul.data-files', { 'aria-label': 'Files' })];
  const start = h('button.button.primary', {}, 'Start');

  function keep(draft: Draft): void {
    const unsaved = saveDraft(draft);
    for (const key of keys) if (controls[key].value !== draft[key]) controls[key].value = draft[key];
    strict.checked = draft.strict;
    remark.textContent = unsaved ? TOO_LARGE[unsaved] : draft.copiedFrom ? COPIED : '';
    showDataFiles(fileList, Object.keys(draft.files), draft.text, (removed) =>
      change({ files: Object.fromEntries(Object.entries(draft.files).filter(([name]) => name !== removed)) }),
    );
  }
  const change = (changes: Partial<Draft>): void => keep({ ...loadDraft(), startedAs: undefined, ...changes });
  const oninput = (): void =>
    change({ ...Object.fromEntries(keys.map((key) => [key, controls[key].value])), strict: strict.checked });
  const replace = (draft: Draft): void => {
    const { text, startedAs } = loadDraft();
    if (text.trim() === '' || startedAs || confirm('Replace the plan that you were writing?')) keep(draft);
  };

  const check = () =>
    notice.attempt('check the plan', async () => {
      const source = sourceOf(loadDraft());
      const result = await controller.check(source);
      if (source.text === editor.value) editor.show(result, source.name);
    });

  async function submit(): Promise<void> {
    const request = requestOf(loadDraft());
    try {
      const { id } = await controller.submit(request);
      change({ startedAs: id });
      location.hash = `#/runs/${id}`;
    } catch (error) {
      if (!(error instanceof PlanError)) throw error;
      editor.show({ faults: error.faults, warnings: [] }, request.source.name);
    }
  }

  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    // A double click must not load the server twice.
    start.disabled = true;
    await notice.attempt('start the run', submit);
    start.disabled = false;
  };

  const planPicker = filePicker(false, async ([file]) => {
    const read = async () =>
      change({ text: planText(await bytesOf(file)), fileName: file.name, copiedFrom: undefined });
    if (!(await notice.attempt(`read ${file.name}`, read))) await check();
  });
  const dataPicker = filePicker(true, async (files) => {
    const read = async (): Promise<void> => {
      for (const file of files) {
        const content = await base64Of(await bytesOf(file));
        change({ files: { ...loadDraft().files, [file.name]: content } });
      }
    };
    if (!(await notice.attempt('read the data files', read)) && editor.value) await check();
  });

  const button = (label: string, onclick: () => unknown) => h('button.button', { type: 'button', onclick }, label);
  const actions = [
    start,
    button('Check', check),
    button('Example', () =>
      replace({ ...loadDraft(), text: EXAMPLE_PLAN, startedAs: undefined, copiedFrom: undefined }),
    ),
    button('Clear', () => replace(emptyDraft())),
  ];
  const settings = [
    field('Upload a plan', '', planPicker),
    field('Data files', 'The CSV and LDIF files, certificates and keytabs that the plan names.', dataPicker),
    fileList,
    field(
      'Server',
      'Replaces the address in the plan. For several, write NAME=URL, one on each line.',
      controls.servers,
    ),
    field('Parameters', 'NAME=VALUE, one on each line.', controls.params),
    field('Thresholds', 'One on each line, such as search.p99<20ms.', controls.thresholds),
    h('div.pair', {}, field('File name', '', controls.fileName), field('Run name', 'For a trend.', controls.runName)),
    h(
      'div.pair',
      {},
      field('Agents', 'Empty: all that are connected.', controls.agents),
      field('Seed', 'Empty: random.', controls.seed),
    ),
    field('Agent labels', 'NAME=VALUE, one on each line.', controls.select),
    h('label.choice', {}, strict, h('span', {}, h('b', {}, 'Strict.'), ' A run with doubts does not pass.')),
  ];
  keep(loadDraft());
  const main = h('div.card.stack', {}, remark, editor.element, notice.element, h('div.actions', {}, ...actions));
  const side = h('div.card.stack', {}, ...settings);
  return [h('h1', {}, 'Start a run'), h('form.new-run', { onsubmit, oninput }, main, side)];
}
