// One page for the local daemon and the team server. `/dashboard/data` says which it is.

import { currentQuery, filterNames, navigate } from './address.js';
import { getJson, hasKey, Refusal, setKey } from './api.js';
import { drawSpend } from './charts.js';
import { setUpTheme, showControls } from './controls.js';
import { button, byId, element, fill, keepingFocus } from './dom.js';
import { ago } from './format.js';
import { showLimits } from './limits.js';
import { showRankings } from './rankings.js';
import { showSessions } from './sessions.js';
import { showOverview, showPerson } from './team-overview.js';
import { currentTab, loadTab, showTeamFrame } from './team.js';
import { showBudgets, showFigures } from './totals.js';
import { showWhy } from './why.js';

const pollMs = 1500;
const refreshMs = 60000;

/** @type {import('./types').PageData | null} */
let shown = null;
let requests = 0;
let loadedAt = 0;
let revision = -1;

/** @param {import('./types').PageData} data */
function emptyState(data) {
  const query = currentQuery();
  const filters = Object.keys(filterNames).filter(name => query.has(name));
  const code = (/** @type {string} */ text) => element('code', {}, text);
  if (data.mode === 'team' ? filters.length === 0 && (data.devices || []).length === 0 : !data.newest_usage_at) {
    return [element('h2', {}, 'No usage yet'), data.mode === 'team'
      ? element('p', { class: 'muted' }, 'No device has synced. Run ', code('budi cloud join INVITE'), ' and then ', code('budi cloud sync'), '.')
      : element('p', { class: 'muted' }, 'Use a coding agent, and its calls appear here as they are made. ', code('budi doctor'), ' shows where budi looks.')];
  }
  const everything = { ...Object.fromEntries(filters.map(name => [name, null])), period: 'all' };
  return [
    element('h2', {}, filters.length > 0 ? 'Nothing matches these filters' : 'No usage in this period'),
    element('p', { class: 'muted' }, data.newest_usage_at ? `The latest call was ${ago(data.newest_usage_at)}.` : 'Try a longer period.'),
    button('everything', { class: 'primary' }, () => navigate(everything), 'Show everything'),
  ];
}

/** @param {import('./types').PageData} data */
function render(data) {
  const isEmpty = data.rankings.model.rows.length === 0;
  const team = /** @type {import('./team-overview.js').Overview} */ (data);
  byId('scope').textContent = 'this machine';
  byId('footer').textContent = 'Updates as calls arrive. On a subscription, these are list prices and not your bill.';
  showTeamFrame(data.viewer || null);
  showPerson(team);
  byId('content').hidden = isEmpty;
  showControls(data);
  fill('empty', isEmpty ? emptyState(data) : []);
  if (data.mode === 'local') showLimits();
  if (showWhy(data.mode === 'local' && !isEmpty) || isEmpty) return;
  showFigures(data);
  drawSpend(data);
  showBudgets(data.budgets || []);
  showRankings(data);
  showSessions(data.sessions || []);
  if (data.mode === 'team') showOverview(team);
}

/** @param {unknown} error */
function showProblem(error) {
  const refused = error instanceof Refusal;
  revision = -1;
  if (refused && error.status === 401) {
    fill('error', hasKey() ? ['That key is unknown or has been revoked.'] : []);
    setKey(null);
    shown = null;
    showTeamFrame(null);
    for (const id of ['content', 'empty', 'periods']) byId(id).hidden = true;
    for (const id of ['filters', 'scope', 'footer']) byId(id).replaceChildren();
    byId('sign-in').hidden = false;
    byId('key').focus();
  } else if (refused) {
    fill('error', [error.message]);
    for (const id of ['content', 'tab']) byId(id).hidden = true;
    showWhy(false);
    showControls(null);
  } else {
    const remedy = shown && shown.mode === 'local' ? 'Start it with “budi init”.' : 'Check your connection.';
    fill('error', [`budi is not answering, so these figures may be old. ${remedy} This page keeps trying.`]);
  }
}

/** Returns the function that shows it. */
async function loadOverview() {
  const data = await getJson(`/dashboard/data?${currentQuery()}`);
  return () => {
    shown = data;
    keepingFocus(() => render(data));
  };
}

async function load() {
  const request = ++requests;
  loadedAt = Date.now();
  try {
    const tab = currentTab();
    const show = await (tab ? loadTab(tab, shown) : loadOverview());
    if (request !== requests) return;
    fill('error', []);
    byId('sign-in').hidden = true;
    show();
  } catch (error) {
    if (request === requests) showProblem(error);
  }
  byId('loading').hidden = true;
}

/** Asks the daemon a cheap question, and the full one only when something has been committed. */
async function poll() {
  // Settings would lose what is being typed.
  if (!document.hidden && byId('sign-in').hidden && currentTab() !== 'settings') {
    const seen = revision;
    const isLocal = shown !== null && shown.mode === 'local';
    if (isLocal) revision = await getJson('/dashboard/revision').then(reply => reply.revision, () => NaN);
    if (revision !== seen || Date.now() - loadedAt > refreshMs) await load();
  }
  setTimeout(poll, pollMs);
}

byId('sign-in').addEventListener('submit', event => {
  const input = /** @type {HTMLInputElement} */ (byId('key'));
  event.preventDefault();
  setKey(input.value.trim());
  input.value = '';
  load();
});
byId('sign-out').addEventListener('click', () => {
  setKey(null);
  location.replace(location.pathname);
});
addEventListener('popstate', load);
setUpTheme(() => shown && !currentTab() && render(shown));
load().then(() => setTimeout(poll, pollMs));
