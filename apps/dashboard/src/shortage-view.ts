import { agentCommand, type AgentShortage } from '@charge/api';
import { h, redrawn, type View } from '@charge/render/browser';
import { terminalSafe } from '@charge/util';
import { hasToken } from './api.ts';

/** Why a run has to wait for an agent, and the command that starts one. It is empty if there are enough. */
export function shortageView(): View<AgentShortage | undefined> {
  return redrawn(h('div.remark.shortage', { role: 'status' }), (shortage) => {
    if (!shortage) return [];
    const url = new URL('.', location.href).href.replace(/\/$/, '');
    return [
      h('p', {}, h('b.warn', {}, terminalSafe(shortage.cause)), ' Start an agent with:'),
      h('code', {}, terminalSafe(agentCommand({ url, hasToken: hasToken() }, shortage.labels))),
    ];
  });
}
