// A team's sessions: the columns of their list, and one in detail.

import { currentQuery } from './address.js';
import { getJson } from './api.js';
import { button, cardHead, element } from './dom.js';
import { cost, counted, moment, shortDay } from './format.js';
import { personColumn, showFailure, tableOf, usageColumns } from './team-cells.js';

/** @typedef {import('./team-types').TeamRow} TeamRow */

/** @param {TeamRow} session */
function titleOf(session) {
  return session.repo === '(untagged)' ? session.session_id.slice(0, 8) : session.repo;
}

/** @param {TeamRow} session */
function span(session) {
  if (session.started_at && session.ended_at) return `${moment(session.started_at)} to ${moment(session.ended_at)}`;
  return [...new Set([session.first_day, session.last_day])].map(shortDay).join(' to ');
}

/**
 * All of it, whatever the page's period and filters.
 * @param {TeamRow} listed
 */
async function openSession(listed) {
  const query = new URLSearchParams({ user: listed.user_id, provider: listed.provider, prices: currentQuery().get('prices') || 'team' });
  const session = await getJson(`/v1/team/sessions/${encodeURIComponent(listed.session_id)}?${query}`);
  const dialog = /** @type {HTMLDialogElement} */ (element('dialog', { id: 'team-session', class: 'team', 'aria-label': 'Session' }));
  dialog.append(
    cardHead(`${titleOf(session)} · ${cost(session)}`, button('close', { class: 'quiet' }, () => dialog.close(), 'Close')),
    element('p', { class: 'muted' }, [session.user, session.agent, counted(session.message_count, 'call'), span(session), session.session_id].join(' · ')),
    ...(session.summary_only
      ? [element('p', { class: 'caution' }, 'An earlier budi sent only this session’s total: no days, cache tokens or list price.')]
      : [tableOf([['Day', '', row => shortDay(row.date)], ...usageColumns], session.days)]),
    tableOf([['Model', '', row => row.label], ...usageColumns], session.models),
    tableOf([['Branch', '', row => `${row.label} · ${row.repo}`], ...usageColumns], session.branches));
  dialog.addEventListener('close', () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

/** @type {import('./team-types').Column[]} */
export const sessionColumns = [
  ['Session', '', row => button(`session:${row.user_id}:${row.session_id}`, { class: 'clipped', title: 'Show its days, models and branches' },
    () => openSession(row).catch(showFailure), titleOf(row) + (row.summary_only ? ' †' : ''))],
  personColumn,
  ['Branch', 'wide-only', row => row.git_branch],
  ['Agent', 'narrow wide-only', row => row.agent],
  ['Last day', 'narrow wide-only', row => shortDay(row.last_day)],
  ...usageColumns,
];

/** @param {TeamRow[]} rows */
export function tableNotes(rows) {
  return [
    ...(rows.some(row => row.unpriced_calls > 0) ? ['* Leaves out calls with no known price.'] : []),
    ...(rows.some(row => row.summary_only) ? ['† From an earlier budi: the whole session on its last day, at team prices and without cache tokens.'] : []),
  ].map(note => element('p', { class: 'muted footnote' }, note));
}
