// The page has no <form>, so Enter in a field starts no load.
import { h } from '@charge/render/browser';
import { controller } from './api.ts';
import { dataFilesView } from './data-files.ts';
import { loadDraft, mayReplace, newDraft, type Entries, type Fields } from './draft.ts';
import { EXAMPLE_PLAN } from './example-plan.ts';
import { bind, field, type Control } from './field.ts';
import { FormModel } from './form-model.ts';
import { remarksView } from './form-remarks.ts';
import { labelOf } from './form-words.ts';
import { outlookView } from './outlook.ts';
import { PlanEditor } from './plan-editor.ts';
import { bytesOf, filePicker, planText } from './uploads.ts';

const AGENT_LOSS = {
  continue: 'Go on without its load',
  reassign: 'Give its load to the others',
  abort: 'Stop the run',
};

const lines = (): Control => h('textarea', { rows: 2, spellcheck: 'false' });
// A field of the type "number" would report what it cannot read as empty.
const number = (): Control => h('input', { inputmode: 'decimal' });
const button = (label: string, onclick: () => unknown) => h('button.button', { onclick }, label);

function settingsOf(controls: Record<keyof Fields, Control>): HTMLElement[] {
  const one = (name: keyof Fields, hint = ''): HTMLElement => field(labelOf(name), hint, controls[name]);
  const pair = (...fields: HTMLElement[]): HTMLElement => h('div.pair', {}, ...fields);
  return [
    one('servers', 'A URL that replaces the address in the plan. For several, write NAME=URL, one on each line.'),
    one('params', 'NAME=VALUE, one on each line.'),
    one('thresholds', 'One on each line, such as search.p99<20ms.'),
    pair(one('fileName'), one('runName', 'For a trend.')),
    pair(one('scale', 'Multiplies each rate.'), one('seed', 'Empty: random.')),
    pair(one('agents', 'Empty: all that are connected.'), one('wait', 'For missing agents, in seconds. Empty: 300.')),
    one('select', 'NAME=VALUE, one on each line.'),
    one('onAgentLoss'),
  ];
}

/** Another plan gets none of the secrets of the run that was being edited. */
function usePlan(model: FormModel, plan: Pick<Entries, 'text' | 'fileName'>): void {
  const { entries, changed } = loadDraft();
  if (plan.text !== entries.text && !mayReplace('the plan', ['text'])) return;
  const origin = entries.origin && { reuse: { ...entries.origin.reuse, secrets: false }, variables: [], notes: [] };
  model.change({ ...plan, origin }, [...changed.filter((part) => part !== 'text'), 'fileName']);
}

function planButtons(model: FormModel): HTMLElement[] {
  const upload = ([file]: File[]) =>
    model.busyWith(`read ${file.name}`, async () =>
      usePlan(model, { text: planText(await bytesOf(file)), fileName: file.name }),
    );
  return [
    filePicker({ label: 'Upload a plan' }, upload),
    button('Example', () => usePlan(model, { text: EXAMPLE_PLAN, fileName: newDraft().entries.fileName })),
    button('Clear', () => mayReplace('the form') && model.update({ ...newDraft(), startedAs: undefined })),
  ];
}

function start(model: FormModel, signal: AbortSignal): Promise<void> {
  const { entries } = loadDraft();
  return model.send('start the run', {}, async (request, idempotencyKey) => {
    const { id } = await controller.submit(request, { idempotencyKey });
    const origin = entries.origin && { ...entries.origin, notes: [] };
    // What was typed while the answer was on its way is not part of that run.
    if (loadDraft().entries === entries) model.update({ entries: { ...entries, origin }, changed: [], startedAs: id });
    if (!signal.aborted) location.hash = `#/runs/${id}`;
  });
}

export function newRunPage(signal: AbortSignal): HTMLElement[] {
  const [model, editor] = [new FormModel(signal), new PlanEditor()];
  const controls: Record<keyof Fields, Control> = {
    text: editor.area,
    fileName: h('input'),
    servers: lines(),
    params: lines(),
    thresholds: lines(),
    runName: h('input'),
    agents: number(),
    seed: number(),
    select: lines(),
    scale: number(),
    wait: number(),
    onAgentLoss: h('select', {}, ...Object.entries(AGENT_LOSS).map(([value, text]) => h('option', { value }, text))),
  };
  const show = bind(controls, (changes) => model.change(changes));
  const strict = h('input', { type: 'checkbox', oninput: (): void => model.change({ strict: strict.checked }) });
  const buttons = [
    h('button.button.primary', { onclick: () => start(model, signal) }, 'Start'),
    button('Check', () => model.check()),
  ];
  const outlook = outlookView(model, buttons, (line, column) => editor.goTo(line, column));
  const [remarks, files] = [remarksView(), dataFilesView(model)];

  model.watch((snapshot) => {
    show(snapshot.entries);
    strict.checked = snapshot.entries.strict;
    editor.number(snapshot.findings?.faults.map(({ line }) => line) ?? []);
    for (const view of [remarks, files, outlook]) view.update(snapshot);
  });

  const strictChoice = h(
    'label.choice',
    {},
    strict,
    h('span', {}, h('b', {}, 'Strict.'), ' A run with doubts does not pass.'),
  );
  return [
    h('div.bar', {}, h('h1', {}, 'Start a run'), h('div.actions', {}, ...planButtons(model))),
    h(
      'div.new-run',
      {},
      h('div.card.stack', {}, remarks.element, editor.element),
      h('div.card.stack.settings', {}, files.element, ...settingsOf(controls), strictChoice),
      h('div.card', {}, outlook.element),
    ),
  ];
}
