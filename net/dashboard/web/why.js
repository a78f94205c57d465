// The page that says why the spend was what it was, and what it bought. Local only.

import { currentQuery, navigate } from './address.js';
import { getJson } from './api.js';
import { partColour } from './context.js';
import { button, byId, cardHead, element, fill, keepingFocus, table } from './dom.js';
import { compact, cost, counted, dollars, grouped, moment, percent } from './format.js';

/** @typedef {import('./why-types').Why} Why */

const rowsShown = 8;
let requests = 0;

/** @param {import('./why-types').Finding[]} findings */
export function findingItems(findings) {
  return findings.map(one => element('li', {}, element('p', {}, one.evidence), element('p', { class: 'muted' }, one.action)));
}

/** @param {Why} why */
function causesCard(why) {
  const causes = why.causes.filter(one => one.cost_cents > 0);
  const most = Math.max(...causes.map(one => one.cost_cents));
  const rows = causes.map(one => {
    const row = element('li', { class: 'cause', 'data-cause': one.cause },
      element('span', { class: 'clipped' }, one.label, ' ', element('span', { class: 'muted wide-only' }, one.meaning)),
      element('span', { class: 'number' }, dollars(one.cost_cents)),
      element('span', { class: 'number muted' }, percent(one.cost_cents, why.total_cost_cents)));
    row.style.setProperty('--share', `${(100 * one.cost_cents) / most}%`);
    row.style.setProperty('--colour', partColour(one.cause));
    return row;
  });
  const notes = ['Every call pays again for all that is in its context, so each cost includes the later calls that carried it.'];
  if (why.unthreaded_cost_cents > 0) notes.push(`Other includes ${dollars(why.unthreaded_cost_cents)} for ${counted(why.unthreaded_calls, 'subagent call')} whose thread was not recorded.`);
  if (why.unpriced_calls > 0) notes.push(`* Leaves out ${counted(why.unpriced_calls, 'call')} with no known price.`);
  const total = cost({ cost_cents: why.total_cost_cents, unpriced_calls: why.unpriced_calls });
  return element('section', { class: 'card', id: 'causes' }, cardHead(`Why it cost ${total}`), element('ul', {}, ...rows),
    element('p', { class: 'muted small' }, notes.join(' ')));
}

/** @param {Why} why */
function findingsCard(why) {
  const unknown = why.causes.some(one => one.cause === 'other' && 2 * one.cost_cents >= why.total_cost_cents);
  const nothing = unknown ? element('p', { class: 'caution' }, 'Most of this is unpriced, or known only as sums or side calls, whose causes cannot be measured.')
    : element('p', { class: 'good' }, 'Nothing stands out: no large result, lost cache or swollen prompt cost much.');
  return element('section', { class: 'card', id: 'findings' }, cardHead('What to change'),
    why.findings.length > 0 ? element('ol', { class: 'findings' }, ...findingItems(why.findings)) : nothing);
}

/**
 * @param {string} id
 * @param {string} title
 * @param {string[]} headings The first is of the names, and the last of the costs.
 * @param {string[][]} rows
 */
function listCard(id, title, headings, rows) {
  if (rows.length === 0) return [];
  const kindOf = (/** @type {number} */ i) => (i === 0 ? 'name' : i === 1 ? 'number wide-only' : 'number');
  const cells = rows.map(([name, ...rest]) => [element('span', { title: name }, name), ...rest]);
  return [element('section', { class: 'card', id }, cardHead(title), table(headings.map((name, i) => [name, kindOf(i)]), cells))];
}

/** @param {string} label */
function shortProject(label) {
  return label.replace(/ \(in .*/, '').split('/').pop() || label;
}

/** @param {Why} why */
function itemCards(why) {
  const figures = (/** @type {import('./why-types').Results} */ one) => [grouped(one.result_count), compact(one.tokens), dollars(one.cost_cents)];
  const headings = ['Results', 'Tokens', 'Cost'];
  const oneProject = why.files.every(one => one.project === why.files[0].project);
  const growth = (/** @type {import('./why-types').BasePrompt} */ one) =>
    (one.session_count > 1 ? `${compact(one.first_tokens)} → ` : '') + compact(one.latest_tokens);
  return [
    ...listCard('why-tools', 'Results by tool', ['Tool', ...headings], why.tools.map(one => [one.tool, ...figures(one)])),
    ...listCard('why-files', 'Results by file', ['File', ...headings],
      why.files.map(one => [one.file_path + (oneProject ? '' : ` · ${shortProject(one.project_label)}`), ...figures(one)])),
    ...listCard('why-servers', 'Results by MCP server', ['Server', ...headings], why.mcp_servers.map(one => [one.server, ...figures(one)])),
    ...listCard('why-base', 'Base prompt by project', ['Project', 'Sessions', 'Tokens', 'Cost'],
      why.base_prompts.map(one => [`${shortProject(one.project_label)} · ${one.display_name}`, grouped(one.session_count), growth(one), dollars(one.cost_cents)])),
    ...listCard('why-misses', 'Cache misses', ['Reason', 'Calls', 'Tokens', 'Cost'],
      why.cache_misses.filter(one => one.cost_cents > 0).sort((a, b) => b.cost_cents - a.cost_cents)
        .map(one => [one.label, grouped(one.count), compact(one.tokens), dollars(one.cost_cents)])),
  ];
}

/**
 * Nothing if no call has one. Otherwise the rows add up to the total.
 * @template {import('./why-types').Bought} Row
 * @param {string} id
 * @param {string} title
 * @param {import('./why-types').Page<Row>} page
 * @param {string} none The name of the calls that have none.
 * @param {(row: Row) => string | null} nameOf
 */
function boughtCard(id, title, page, none, nameOf) {
  if (page.rows.every(row => nameOf(row) === null)) return [];
  const rows = page.rows.map(row => [nameOf(row) || none, grouped(row.session_count), grouped(row.message_count), cost(row)]);
  if (page.other) rows.push([`${grouped(page.other.row_count)} more`, '', grouped(page.other.message_count), cost(page.other)]);
  return listCard(id, `Spend by ${title.toLowerCase()}`, [title, 'Sessions', 'Calls', 'Cost'], rows);
}

async function loadWhy() {
  const request = ++requests;
  const query = currentQuery();
  query.set('limit', String(rowsShown));
  try {
    /** @type {[Why, import('./why-types').Page<import('./why-types').PullRequest>, import('./why-types').Page<import('./why-types').Commit>]} */
    const [why, prs, commits] = await Promise.all([getJson(`/analytics/why?${query}`), getJson(`/analytics/prs?${query}`), getJson(`/analytics/commits?${query}`)]);
    if (request !== requests) return;
    keepingFocus(() => fill('why', [
      causesCard(why), findingsCard(why), ...itemCards(why),
      ...boughtCard('why-prs', 'Pull request', prs, '(no pull request)', row => (row.opened_at ? `${row.pull_request.split('/').pop()} · ${row.git_branch}` : null)),
      ...boughtCard('why-commits', 'Commit', commits, '(not committed)', row => (row.committed_at ? `${row.commit.slice(0, 10)} · ${moment(row.committed_at)}` : null)),
    ]));
  } catch (error) {
    if (request === requests) fill('why', [element('p', { class: 'notice' }, `The causes could not be loaded: ${error instanceof Error ? error.message : error}`)]);
  }
}

/**
 * Shows the two pages' tabs, and this page if it is the chosen one. It says whether it is.
 * @param {boolean} isOffered
 */
export function showWhy(isOffered) {
  const isChosen = isOffered && currentQuery().get('view') === 'why';
  const tab = (/** @type {string | null} */ view, /** @type {string} */ label) =>
    button(`view:${view || 'spend'}`, { 'aria-pressed': String(isChosen === (view === 'why')) }, () => navigate({ view }), label);
  fill('views', isOffered ? [tab(null, 'Spend'), tab('why', 'Why')] : []);
  document.body.dataset.view = isChosen ? 'why' : 'spend';
  if (isChosen) {
    byId('content').hidden = true;
    loadWhy();
  } else {
    ++requests;
    fill('why', []);
  }
  return isChosen;
}
