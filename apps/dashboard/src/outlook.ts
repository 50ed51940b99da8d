// What stands beside Start and Add the schedule: what the check found, and where the load will go.
import type { Target } from '@charge/api';
import { h, redrawn, type View } from '@charge/render/browser';
import { terminalSafe } from '@charge/util';
import type { FormModel, Snapshot } from './form-model.ts';
import { inFormWords, labelOf, type Fault } from './form-words.ts';
import { shortageView } from './shortage-view.ts';

type GoTo = (line: number, column: number) => void;

function faultItem({ file, line, column, message, text }: Fault, goTo?: GoTo): HTMLElement {
  const name = line > 0 ? `line ${line}:${column}` : terminalSafe(file);
  const place =
    goTo && line > 0
      ? h('button.link', { onclick: () => goTo(line, column), 'data-key': name }, name)
      : h('b', {}, name);
  return h('li.bad', {}, place, ' ', terminalSafe(message), text.trim() && h('pre', {}, terminalSafe(text.trim())));
}

/** Faults stay while the user fixes them. That the plan can run is said only of the entries that were checked. */
function findingsView(goTo?: GoTo): View<Snapshot> {
  const list = h('ul.findings', { 'aria-label': 'Findings', 'aria-live': 'polite' });
  const items = redrawn<{ faults: Fault[]; warnings: string[]; canRun: boolean }>(list, (shown) => [
    shown.canRun && h('li.good', {}, '✓ The plan can run.'),
    ...shown.faults.map((fault) => faultItem(fault, goTo)),
    ...shown.warnings.map((message) => h('li.warn', {}, terminalSafe(message))),
  ]);
  return {
    element: list,
    update({ findings, isChecked }) {
      const { faults = [], warnings = [] } = findings ?? {};
      list.ariaBusy = String(!isChecked);
      const canRun = isChecked && findings !== undefined && faults.length === 0;
      items.update({ faults, warnings: warnings.map(({ message }) => inFormWords(message)), canRun });
    },
  };
}

/** The targets, each with where its address comes from; or why they are not known. */
function targetsOf({ entries, findings, isChecked }: Snapshot): (Target & { from: string })[] | string {
  if (entries.text.trim() === '') return 'Write or upload a plan to see where its load will go.';
  if (!isChecked || !findings) return 'Checking where the load will go…';
  if (findings.faults.length > 0) return 'No load is sent while there is a fault.';
  return findings.targets.map((target) => {
    const isOverridden = Object.hasOwn(findings.request?.servers ?? {}, target.name);
    return { ...target, from: isOverridden ? `from ${labelOf('servers')}, in place of the plan's address` : '' };
  });
}

function targetItem({ name, urls, from }: Target & { from: string }): HTMLElement {
  const about = [name === 'default' ? '' : name, from].filter(Boolean).join(', ');
  return h(
    'li',
    {},
    h('b', {}, terminalSafe(urls.join(', '))),
    about && h('span.muted', {}, ` (${terminalSafe(about)})`),
  );
}

export function outlookView(model: FormModel, buttons: HTMLButtonElement[], goTo?: GoTo): View<Snapshot> {
  const [findings, shortage] = [findingsView(goTo), shortageView()];
  const targets = redrawn<ReturnType<typeof targetsOf>>(h('div.targets', { role: 'status' }), (known) =>
    typeof known === 'string'
      ? [h('span.muted', {}, known)]
      : ['The load goes to', h('ul', { 'aria-label': 'Targets' }, ...known.map(targetItem))],
  );
  const launch = h('div.launch', {}, h('div.actions', {}, ...buttons), targets.element);
  // These come and go, so they stand below the buttons, which must not move away under a click.
  const parts = [model.refusal, model.connection, findings, shortage].map(({ element }) => element);
  return {
    element: h('div.stack', {}, launch, ...parts),
    update(snapshot) {
      findings.update(snapshot);
      shortage.update(snapshot.shortage);
      targets.update(targetsOf(snapshot));
      for (const button of buttons) button.disabled = snapshot.isBusy;
    },
  };
}
