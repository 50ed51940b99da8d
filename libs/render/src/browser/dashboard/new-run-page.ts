import type { CheckResult, RunRequest, RunSummary } from '@charge/api/contract';
import { h } from '../dom/dom.ts';
import { ApiFailure, post } from './api.ts';
import { Notice } from './notice.ts';
import { PlanEditor } from './plan-editor.ts';
import { base64Of, bytesOf, filesByPath, planText } from './uploads.ts';

function field(label: string, hint: string, control: HTMLElement): HTMLElement {
  return h('label.field', {}, h('b', {}, label), control, h('span.muted', {}, hint));
}

const linesOf = ({ value }: HTMLTextAreaElement): string[] => value.split('\n').filter((line) => line.trim() !== '');

function namedValues(area: HTMLTextAreaElement, what: string): Record<string, string> {
  const pair = (line: string): [string, string] => {
    const at = line.indexOf('=');
    if (at < 1) throw new Error(`write each of the ${what} as NAME=VALUE`);
    return [line.slice(0, at).trim(), line.slice(at + 1)];
  };
  return Object.fromEntries(linesOf(area).map(pair));
}

function buildPage(): HTMLElement[] {
  const notice = new Notice();
  const editor = new PlanEditor();
  const name = h('input', { value: 'plan.xml', required: true });
  const upload = h('input', { type: 'file' });
  const dataFiles = h('input', { type: 'file', multiple: true });
  const [params, select, thresholds] = [1, 2, 3].map(() => h('textarea', { rows: 2, spellcheck: 'false' }));
  const agents = h('input', { type: 'number', min: 1 });
  const seed = h('input', { type: 'number', min: 0 });
  const start = h('button.button.primary', {}, 'Start');

  async function source(): Promise<RunRequest['source']> {
    const uploads = new Map<string, string>();
    for (const file of dataFiles.files ?? []) uploads.set(file.name, await base64Of(await bytesOf(file)));
    const given = namedValues(params, 'parameters');
    const files = filesByPath(uploads, editor.text, Object.values(given));
    return { name: name.value, text: editor.text, files, params: given, thresholds: linesOf(thresholds) };
  }

  const check = () =>
    notice.attempt('check the plan', async () => {
      const checked = await source();
      const result = await post<CheckResult>('checks', { source: checked });
      if (checked.text === editor.text) editor.show(result, checked.name);
    });

  async function submit(): Promise<void> {
    const numberIn = ({ value }: HTMLInputElement): number | undefined => (value === '' ? undefined : Number(value));
    const request: RunRequest = {
      source: await source(),
      settings: { seed: numberIn(seed) },
      agents: numberIn(agents),
      select: namedValues(select, 'labels'),
    };
    try {
      location.hash = `#/runs/${(await post<RunSummary>('runs', request)).id}`;
    } catch (error) {
      if (!(error instanceof ApiFailure && error.faults.length > 0)) throw error;
      editor.show({ faults: error.faults, warnings: [] }, request.source.name);
    }
  }

  upload.addEventListener('change', async () => {
    const file = upload.files?.[0];
    if (!file) return;
    const failure = await notice.attempt(
      `read ${file.name}`,
      async () => (editor.text = planText(await bytesOf(file))),
    );
    // So that picking the same file again, after editing it, is a change.
    upload.value = '';
    if (failure) return;
    name.value = file.name;
    await check();
  });
  dataFiles.addEventListener('change', () => editor.text && check());

  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    // A double click must not load the server twice.
    start.disabled = true;
    await notice.attempt('start the run', submit);
    start.disabled = false;
  };
  const actions = h('div.actions', {}, start, h('button.button', { type: 'button', onclick: check }, 'Check'));
  const settings = [
    field('Upload a plan', 'Or paste one.', upload),
    field('Data files', 'The CSV files and certificates that it names.', dataFiles),
    field('Name', '', name),
    field('Parameters', 'NAME=VALUE, one a line, as -D.', params),
    field('Thresholds', 'One a line, such as search.p99<20ms.', thresholds),
    h('div.pair', {}, field('Agents', 'Empty: all free ones.', agents), field('Seed', 'Empty: random.', seed)),
    field('Agent labels', 'NAME=VALUE, as --select.', select),
  ];
  const main = h('div.card.stack', {}, editor.element, notice.element, actions);
  return [h('h1', {}, 'Start a run'), h('form.new-run', { onsubmit }, main, h('div.card.stack', {}, ...settings))];
}

let page: HTMLElement[] | undefined;

/** Kept in memory, so that a plan can be changed and run again. It may hold passwords, so it is never stored. */
export function newRunPage(): HTMLElement[] {
  return (page ??= buildPage());
}
