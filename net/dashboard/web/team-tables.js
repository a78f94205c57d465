// The tabs that show one whole table, a page at a time.

import { currentQuery, navigate } from './address.js';
import { getJson } from './api.js';
import { button, cardHead, element } from './dom.js';
import { grouped } from './format.js';
import { csvButton, deviceColumns, filterLink, reportPath, tableOf, usageColumns } from './team-cells.js';
import { sessionColumns, tableNotes } from './team-sessions.js';

const pageRows = 50;

/** @type {Record<string, { title: string, columns: import('./team-types').Column[] }>} By route. */
export const tables = {
  users: { title: 'People', columns: [['Person', '', row => filterLink(row.label, { user: row.user_id })], ...usageColumns] },
  repos: { title: 'Repositories', columns: [['Repository', '', row => filterLink(row.label, { repo: row.repo_id })], ...usageColumns] },
  branches: {
    title: 'Branches',
    columns: [['Branch', '', row => filterLink(row.label, { branch: row.git_branch, repo: row.repo_id })], ['Repository', '', row => row.repo], ...usageColumns],
  },
  tickets: { title: 'Tickets', columns: [['Ticket', '', row => filterLink(row.label, { ticket: row.ticket_id })], ...usageColumns] },
  models: { title: 'Models', columns: [['Model', '', row => filterLink(row.label, { model: row.model })], ...usageColumns] },
  sessions: { title: 'Sessions', columns: sessionColumns },
  devices: { title: 'Devices', columns: deviceColumns },
};

/**
 * @param {number} offset
 * @param {number} count
 */
export function pager(offset, count, go = (/** @type {number} */ to) => navigate({ offset: to > 0 ? String(to) : null })) {
  if (offset === 0 && count <= pageRows) return [];
  const end = Math.min(offset + pageRows, count);
  return [element('div', { class: 'pager muted' },
    button('previous', { class: 'quiet', ...(offset > 0 ? {} : { disabled: '' }) }, () => go(Math.max(Math.min(offset, count) - pageRows, 0)), 'Previous'),
    `${grouped(Math.min(offset + 1, end))} to ${grouped(end)} of ${grouped(count)}`,
    button('next', { class: 'quiet', ...(end < count ? {} : { disabled: '' }) }, () => go(end), 'Next'))];
}

/** @param {string} route */
function orderChoices(route) {
  const query = currentQuery();
  /** @type {(label: string, name: string, value: string | null) => HTMLElement} */
  const choice = (label, name, value) =>
    button(`${name}:${value}`, { 'aria-pressed': String(query.get(name) === value) }, () => navigate({ [name]: value, offset: null }), label);
  /** @type {(name: string, ...choices: HTMLElement[]) => HTMLElement} */
  const group = (name, ...choices) => element('div', { class: 'segmented', role: 'group', 'aria-label': name }, ...choices);
  return [
    ...(route === 'devices' ? [group('Show', choice('All', 'quiet', null), choice('Quiet', 'quiet', 'true'))] : []),
    ...(route === 'devices' || route === 'sessions' ? [group('Order', choice('Latest', 'sort', null), choice('Largest', 'sort', 'usage'))] : []),
  ];
}

/** @param {string} route */
export async function tableCard(route) {
  const query = currentQuery();
  const offset = Number(query.get('offset')) || 0;
  const order = { sort: query.get('sort') || 'latest', quiet: query.get('quiet') || 'false' };
  /** @type {import('./team-types').TeamTable} */
  const { rows, total_rows: count } = await getJson(reportPath(route, { ...order, limit: String(pageRows), offset: String(offset) }));
  return element('section', { class: 'card', id: `table-${route}` },
    cardHead(`${tables[route].title}: ${grouped(count)}`, element('div', { class: 'tools' }, ...orderChoices(route), csvButton(route, order))),
    tableOf(tables[route].columns, rows), ...tableNotes(rows), ...pager(offset, count));
}
