import { currentQuery, filterNames, navigate } from './address.js';
import { button, byId, cardHead, element, fill, keepingFocus, table } from './dom.js';
import { ago, cost, counted, percent } from './format.js';

/** @type {Record<string, string>} */
const titles = {
  user: 'People', repo: 'Repositories', branch: 'Branches', ticket: 'Tickets', model: 'Models', provider: 'Agents', file: 'Files',
};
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
    element('span', { class: 'number' }, cost(row)),
    element('span', { class: 'number muted' }, percent(row.cost_cents, total)),
  ];
  const attributes = { class: 'row', title: `${row.label}: ${counted(row.message_count, 'call')}` };
  const chosen = currentQuery().get(name) === row.value;
  const made = name in filterNames
    ? button(`${name}:${row.value}`, { ...attributes, 'aria-pressed': String(chosen) }, () => navigate({ [name]: chosen ? null : row.value }), ...cells)
    : element('div', attributes, ...cells);
  made.style.setProperty('--share', most > 0 ? `${(100 * row.cost_cents) / most}%` : '0');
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
  const more = open ? 'Fewer' : count > rows.length ? `Top ${rows.length} of ${count}` : `All ${count}`;
  const beside = count > shownAtFirst ? [button(`more:${name}`, { class: 'quiet', 'aria-expanded': String(open) }, toggle, more)] : [];
  const shown = open ? rows : rows.slice(0, shownAtFirst);
  return element('section', { class: 'card', id: `by-${name}` }, cardHead(titles[name], ...beside),
    element('ul', {}, ...shown.map(row => rankedRow(name, row, rows[0].cost_cents, data.summary.total_cost_cents))));
}

/** @param {import('./types').PageData} data */
export function showRankings(data) {
  byId('rankings').replaceChildren(...Object.keys(data.rankings).map(name => rankingCard(name, data)));
}

/** @param {import('./types').Device[]} devices */
export function showDevices(devices) {
  const staleMs = 7 * 86400000;
  const rows = devices.slice(0, 200).map(device => [
    device.label || device.device_id.slice(0, 8),
    device.user,
    element('span', { class: Date.now() - Date.parse(device.last_seen) > staleMs ? 'caution' : '', title: device.last_seen }, ago(device.last_seen)),
  ]);
  const title = devices.length > rows.length ? `Devices: the latest ${rows.length} of ${devices.length}` : 'Devices';
  fill('devices', rows.length === 0 ? [] : [cardHead(title), table([['Device', ''], ['Person', ''], ['Last sync', 'number']], rows)]);
}
