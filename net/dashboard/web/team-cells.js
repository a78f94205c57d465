// What the team's tables are made of.

import { currentQuery, navigate } from './address.js';
import { download } from './api.js';
import { button, byId, element, fill, table } from './dom.js';
import { ago, compact, cost, grouped } from './format.js';
import { tokensOf } from './unit.js';

/** @typedef {import('./team-types').TeamRow} TeamRow */
/** @typedef {import('./team-types').Column} Column */

/** What belongs to one tab, and goes when another is opened. */
export const leavingTab = { tab: null, offset: null, sort: null, quiet: null };

/**
 * A route under `/v1/team/` with the page's period and filters.
 * @param {string} route
 * @param {Record<string, string>} more
 */
export function reportPath(route, more = {}) {
  const query = currentQuery();
  for (const name of [...Object.keys(leavingTab), 'stack']) query.delete(name);
  for (const [name, value] of Object.entries(more)) query.set(name, value);
  return `/v1/team/${route}?${query}`;
}

/** @param {Error} error */
export function showFailure(error) {
  fill('error', [error.message]);
  byId('error').scrollIntoView({ block: 'nearest' });
}

/**
 * Saves the whole table, not only the rows that are shown.
 * @param {string} route
 * @param {Record<string, string>} more
 */
export function csvButton(route, more = {}) {
  return button(`csv:${route}`, { class: 'quiet', 'aria-label': `Download ${route} as CSV` },
    () => download(reportPath(route, { ...more, format: 'csv' }), `budi-${route}.csv`).catch(showFailure), 'CSV');
}

/**
 * Opens the overview with these filters.
 * @param {string} label
 * @param {Record<string, string>} filters
 */
export function filterLink(label, filters) {
  return button(`open:${Object.values(filters).join(' ')}`, { class: 'clipped', title: label }, () => {
    navigate({ ...leavingTab, ...filters });
    scrollTo(0, 0);
  }, label);
}

/**
 * @param {Column[]} columns
 * @param {TeamRow[]} rows
 */
export function tableOf(columns, rows) {
  if (rows.length === 0) return element('p', { class: 'muted' }, 'There are none.');
  return table(columns.map(([name, kind]) => [name, kind]), rows.map(row => columns.map(([, , cell]) => cell(row))));
}

/** @type {Column[]} */
export const usageColumns = [
  ['Calls', 'number narrow wide-only', row => grouped(row.message_count)],
  ['Tokens', 'number narrow', row => compact(tokensOf(row))],
  ['Cost', 'number narrow', row => cost({ cost_cents: row.cost_cents, unpriced_calls: row.unpriced_calls })],
];

/** @type {Column} */
export const personColumn = ['Person', '', row => filterLink(row.user, { user: row.user_id })];

/** @type {Column[]} */
export const deviceColumns = [
  ['Device', '', row => row.label || row.device_id.slice(0, 8)],
  personColumn,
  ['Last upload', '', row => element('span', { title: row.last_seen },
    ...(row.quiet ? [element('span', { class: 'badge caution' }, 'quiet')] : []), ago(row.last_seen))],
  ['Tokens', 'number narrow wide-only', row => compact(tokensOf(row))],
  usageColumns[2],
];
