import { currentQuery, filterNames, navigate } from './address.js';
import { button, byId, cardHead, element, keepingFocus } from './dom.js';
import { cost, counted, grouped, percent } from './format.js';
import { csvButton } from './team-cells.js';
import { amountOf, amountText, inTokens, totalOf } from './unit.js';

/** @type {Record<string, string>} */
const titles = {
  user: 'People', repo: 'Repositories', branch: 'Branches', ticket: 'Tickets', model: 'Models', provider: 'Agents', file: 'Files',
};
/** @type {Record<string, string>} */
const teamRoutes = { user: 'users', repo: 'repos', branch: 'branches', ticket: 'tickets', model: 'models', provider: 'providers' };
const shownAtFirst = 6;
/** @type {Set<string>} */
const expanded = new Set();

/**
 * @param {string} name
 * @param {import('./types').Row} row
 * @param {number} most
 * @param {number} total
 */
function rankedRow(name, row, most, total) {
  const cells = [
    element('span', { class: row.value === '(untagged)' ? 'clipped muted' : 'clipped' }, row.label),
    element('span', { class: 'number' }, inTokens() ? amountText(amountOf(row)) : cost(row)),
    element('span', { class: 'number muted' }, percent(amountOf(row), total)),
  ];
  const attributes = { class: 'row', title: `${row.label}: ${counted(row.message_count, 'call')}` };
  const chosen = currentQuery().get(name) === row.value;
  const filters = chosen ? { [name]: null } : { [name]: row.value, ...(row.repo ? { repo: row.repo } : {}) };
  const made = name in filterNames
    ? button(`${name}:${row.value}${row.repo || ''}`, { ...attributes, 'aria-pressed': String(chosen) }, () => navigate(filters), ...cells)
    : element('div', attributes, ...cells);
  made.style.setProperty('--share', most > 0 ? `${(100 * amountOf(row)) / most}%` : '0');
  return element('li', {}, made);
}

/**
 * @param {string} name
 * @param {import('./types').PageData} data
 */
function rankingCard(name, data) {
  const { rows, total_rows: count } = data.rankings[name];
  const open = expanded.has(name);
  const toggle = () => {
    if (!expanded.delete(name)) expanded.add(name);
    keepingFocus(() => showRankings(data));
  };
  const more = open ? 'Fewer' : count > rows.length ? `Top ${rows.length} of ${grouped(count)}` : `All ${count}`;
  const beside = count > shownAtFirst ? [button(`more:${name}`, { class: 'quiet', 'aria-expanded': String(open) }, toggle, more)] : [];
  if (data.mode === 'team') beside.push(csvButton(teamRoutes[name]));
  const shown = open ? rows : rows.slice(0, shownAtFirst);
  return element('section', { class: 'card', id: `by-${name}` }, cardHead(titles[name], element('div', {}, ...beside)),
    element('ul', {}, ...shown.map(row => rankedRow(name, row, amountOf(rows[0]), totalOf(data.summary)))));
}

/** @param {import('./types').PageData} data */
export function showRankings(data) {
  byId('rankings').replaceChildren(...Object.keys(data.rankings).map(name => rankingCard(name, data)));
}
