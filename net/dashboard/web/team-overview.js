// What the overview shows for a team, or for one of its people, beyond what it shows for one machine.

import { navigate } from './address.js';
import { getJson } from './api.js';
import { drawCounts, timeAxis } from './charts.js';
import { button, byId, cardHead, element, fill } from './dom.js';
import { counted, grouped, shortDay } from './format.js';
import { csvButton, deviceColumns, leavingTab, reportPath, showFailure, tableOf } from './team-cells.js';
import { sessionColumns, tableNotes } from './team-sessions.js';
import { budgetRow } from './totals.js';
import { inTokens } from './unit.js';

/** @typedef {import('./types').PageData & import('./team-types').TeamOverview} Overview */
/** @typedef {import('./team-types').TeamRow} TeamRow */

const shownRows = 8;
let draws = 0;

/** @param {TeamRow} budget */
export function budgetName(budget) {
  return budget.user || budget.repo || 'Workspace';
}

/**
 * @param {string} label
 * @param {Record<string, string>} address
 */
function tabLink(label, address, tone = '') {
  return button(`all:${label}`, { class: `quiet ${tone}` }, () => navigate({ ...leavingTab, ...address }), label);
}

/** @param {Overview} data */
export function showPerson({ person }) {
  fill('person', !person ? [] : [element('h2', {}, person.name), element('p', { class: 'muted' },
    [person.role, `joined ${shortDay(person.created_at)}`, ...(person.revoked_at ? [`revoked ${shortDay(person.revoked_at)}`] : [])].join(' · '))]);
}

/** @param {Overview} data */
function showActive(data) {
  byId('active').hidden = Boolean(data.person);
  if (data.person) return;
  const people = new Map(data.active.map(day => [day.time, day.people]));
  const days = timeAxis(data);
  fill('active-head', [cardHead(`Active people: ${grouped(data.active_people)}`, csvButton('daily'))]);
  drawCounts('active-plot', 'Active people', days.map(shortDay), days.map(day => people.get(day) || 0));
}

/**
 * The workspace's, and then those that are furthest along.
 * @param {TeamRow[]} all
 * @param {Overview} data
 */
function showTeamBudgets(all, { person }) {
  const rank = (/** @type {TeamRow} */ one) => (one.user_id || one.repo ? one.used_percent : Number.MAX_VALUE);
  const budgets = all.filter(one => !person || one.user_id === person.user_id).sort((a, b) => rank(b) - rank(a));
  const title = budgets.length > shownRows ? `Budgets: ${shownRows} of ${grouped(budgets.length)}` : 'Budgets';
  fill('team-budgets', budgets.length === 0 ? [] : [cardHead(title, csvButton('budgets')),
    element('div', { class: 'budget-grid' }, ...budgets.slice(0, shownRows).map(one => {
      const doubt = one.repo_unknown ? ' (no usage under this name)' : one.days_expired ? ' (some days have expired)' : '';
      // Without its zone, the day on which it resets is shown as UTC has it.
      return budgetRow(/** @type {import('./types').Budget} */ ({ ...one, repo: budgetName(one) + doubt, cycle_end: one.cycle_end.slice(0, -1) }));
    }))]);
}

/** @param {Overview} data */
export async function showOverview(data) {
  byId('spend-title').textContent = inTokens() ? 'Tokens over time' : 'Spend over time';
  showActive(data);
  fill('devices', [
    cardHead('Devices', element('div', { class: 'tools' },
      ...(data.quiet_devices > 0 ? [tabLink(`${grouped(data.quiet_devices)} quiet`, { tab: 'devices', quiet: 'true' }, 'caution')] : []),
      tabLink(`All ${counted(data.total_devices, 'device')}`, { tab: 'devices' }), csvButton('devices'))),
    tableOf(deviceColumns, data.devices.slice(0, shownRows))]);
  const draw = ++draws;
  try {
    const [budgets, sessions] = await Promise.all([
      getJson('/v1/team/budgets'), getJson(reportPath('sessions', { sort: 'usage', limit: String(shownRows) }))]);
    if (draw !== draws) return;
    showTeamBudgets(budgets.rows, data);
    fill('team-sessions', sessions.rows.length === 0 ? [] : [
      cardHead('Largest sessions', element('div', { class: 'tools' },
        tabLink(`All ${counted(sessions.total_rows, 'session')}`, { tab: 'sessions' }), csvButton('sessions'))),
      tableOf(sessionColumns, sessions.rows), ...tableNotes(sessions.rows)]);
  } catch (error) {
    if (draw !== draws) return;
    for (const id of ['team-budgets', 'team-sessions']) fill(id, []);
    showFailure(/** @type {Error} */ (error));
  }
}
