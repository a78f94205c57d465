import { getJson } from './api.js';
import { drawCurve } from './charts.js';
import { showContext } from './context.js';
import { button, byId, cardHead, element, fill, table } from './dom.js';
import { cost, counted, grouped, moment } from './format.js';
import { findingItems } from './why.js';

/** @type {Record<string, string>} */
const vitalNames = {
  thrashing: 'Thrashing', cache_efficiency: 'Cache reuse', context_drag: 'Context size', cost_acceleration: 'Cost per turn',
};
/** @type {Record<string, [string, string]>} */
const verdicts = { green: ['good', 'ok'], yellow: ['caution', 'watch'], red: ['bad', 'act'] };

/** @param {import('./types').Session} session */
function projectOf(session) {
  return session.title || session.folder || session.id_short;
}

/** @param {import('./types').Vital} one */
function vitalRow(one) {
  const [tone, word] = verdicts[one.state];
  return element('li', {}, element('strong', { class: tone }, `${vitalNames[one.vital]}: ${word}`),
    ` · ${one.label}.${one.state === 'green' ? '' : ` ${one.tip}`}`);
}

/** @param {import('./types').Session} session */
async function openSession(session) {
  const id = encodeURIComponent(session.id);
  byId('session-title').textContent = `${projectOf(session)} · ${cost(session)}`;
  byId('session-facts').textContent =
    [session.agent, session.models.join(', '), counted(session.message_count, 'call'), moment(session.started_at), session.id].join(' · ');
  const agent = `provider=${encodeURIComponent(session.provider)}`;
  const part = (/** @type {string} */ name) => getJson(`/analytics/sessions/${id}/${name}?${agent}`);
  /** @type {[{ cumulative_cost_cents: number }[], { tip: string, details: import('./types').Vital[] }, { threads: import('./why-types').Thread[] }, Pick<import('./why-types').Why, 'findings'>]} */
  const [curve, health, context, why] = await Promise.all([part('curve'), getJson(`/analytics/session-health?session_id=${id}&${agent}`), part('context'), part('why')])
    .catch(error => [[], { tip: `The session could not be loaded: ${error.message}`, details: [] }, { threads: [] }, { findings: [] }]);
  fill('session-findings', findingItems(why.findings));
  fill('vitals', health.details.length > 0 ? health.details.map(vitalRow) : [element('li', {}, health.tip)]);
  const dialog = /** @type {HTMLDialogElement} */ (byId('session'));
  if (!dialog.open) dialog.showModal();
  byId('session-close').onclick = () => dialog.close();
  showContext(context.threads);
  drawCurve(curve);
}

/** @param {import('./types').Session[]} sessions */
export function showSessions(sessions) {
  const rows = sessions.map(session => [
    button(`session:${session.id}`, { class: 'clipped', title: 'Show its context and cost' }, () => openSession(session), projectOf(session)),
    session.git_branches.join(', '), session.agent, moment(session.started_at), grouped(session.message_count), cost(session),
  ]);
  fill('sessions', rows.length === 0 ? [] : [cardHead('Costliest sessions'),
    table([['Project', ''], ['Branch', 'wide-only'], ['Agent', 'wide-only'], ['Started', ''], ['Calls', 'number wide-only'], ['Cost', 'number']], rows)]);
}
