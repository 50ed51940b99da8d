import { h, redrawn, type View } from '@charge/render/browser';
import { MASK } from '@charge/sdk/browser';
import { listed, terminalSafe } from '@charge/util';
import { unsavedPart } from './draft.ts';
import type { Snapshot } from './form-model.ts';

const TOO_LARGE = {
  files: 'The data files are too large for the browser to keep. After a reload, pick them again.',
  plan: 'The plan is too large for the browser to keep. A reload will lose it.',
};

/** What the form takes from the run that is being edited, without showing it. */
function ofSecrets({ entries: { origin, text, params }, findings }: Snapshot): (string | false)[] {
  if (!origin?.reuse.secrets || findings?.isReused === undefined) return [];
  const run = `run ${origin.reuse.run}`;
  const hasMask = text.includes(MASK) || params.includes(MASK);
  const variables =
    origin.variables.length > 0 && `the environment variables of ${run}: ${listed(origin.variables, 8)}`;
  if (findings.isReused) {
    return [
      hasMask &&
        `Each ${MASK} stands for a secret of ${run}, which the controller will use again. If you edit the element that holds it, type the secret too.`,
      variables && `The controller also uses ${variables}.`,
    ];
  }
  return [
    hasMask &&
      findings.faults.length > 0 &&
      `The controller no longer holds the secrets of ${run}. Replace each ${MASK}.`,
    variables && `The controller no longer holds ${variables}.`,
  ];
}

/** What the user cannot see in the fields, and must know. */
export function remarksView(): View<Snapshot> {
  const view = redrawn<string[]>(h('div.remark.warn', { role: 'status' }), (remarks) =>
    remarks.map((remark) => h('p', {}, terminalSafe(remark))),
  );
  return {
    element: view.element,
    update(snapshot) {
      const [{ origin, text }, unsaved] = [snapshot.entries, unsavedPart()];
      const remarks = [
        origin?.isPlanLost &&
          text === '' &&
          `The report of run ${origin.reuse.run} does not hold its whole plan. Upload it again.`,
        ...(origin?.notes ?? []),
        ...ofSecrets(snapshot),
        unsaved && TOO_LARGE[unsaved],
      ];
      view.update(remarks.filter((remark) => typeof remark === 'string'));
    },
  };
}
