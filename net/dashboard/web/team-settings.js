// The managers' tab: people, invites, budgets and price lists. Each card redraws by itself.

import { getJson, post, setKey } from './api.js';
import { cardHead, element } from './dom.js';
import { ago, counted, dollars, grouped, moment, percent, shortDay } from './format.js';
import { csvButton, filterLink, tableOf } from './team-cells.js';
import { change, form, input, secret, select } from './team-forms.js';
import { budgetName } from './team-overview.js';
import { pager } from './team-tables.js';

/** @typedef {import('./team-types').TeamRow} TeamRow */
/** @typedef {(...notices: HTMLElement[]) => Promise<void>} Redraw */

/**
 * @param {string} route
 * @param {string} title
 * @param {(rows: TeamRow[], redraw: Redraw) => HTMLElement[]} content
 */
async function card(route, title, content) {
  const made = element('section', { class: 'card', id: `manage-${route}` });
  /** @type {Redraw} */
  const redraw = async (...notices) => {
    const { rows } = await getJson(`/v1/team/${route}`);
    made.replaceChildren(cardHead(title, csvButton(route)), ...notices, ...content(rows, redraw));
    if (notices.length > 0) notices[0].scrollIntoView({ block: 'nearest' });
  };
  await redraw();
  return made;
}

/** @param {TeamRow} person */
function nameOf(person) {
  return `${person.name} (${person.user_id})`;
}

/**
 * @param {import('./team-types').Viewer} viewer
 * @param {TeamRow} row
 * @param {Redraw} redraw
 * @param {() => Promise<void>} redrawInvites
 */
function personActions(viewer, row, redraw, redrawInvites) {
  const who = { user_id: row.user_id };
  const isViewer = row.user_id === viewer.user_id;
  const done = async (/** @type {{revoked_invites: string[]}} */ reply) => {
    if (isViewer) return location.replace(location.pathname);
    const count = reply.revoked_invites.length;
    if (count === 0) return redraw();
    await redrawInvites();
    return redraw(element('p', { class: 'caution', role: 'status' },
      `Also revoked ${counted(count, 'invite')} that ${row.name} joined with, made or may know. Others who have joined stay; newcomers need a new invite.`));
  };
  const role = row.role === 'manager' ? 'member' : 'manager';
  const question = row.revoked_at ? `Restore ${row.name} as a ${row.role}, with a new key?` : `Give ${row.name} a new key? The old one stops working.`;
  const renew = change(row.revoked_at ? 'Restore' : 'New key', question, 'people/new-key', who, reply => {
    if (isViewer) setKey(reply.api_key);
    const restored = reply.restored ? `${row.name} is a ${reply.role} again. ` : '';
    return redraw(secret(`${restored}${row.name} runs this on each machine, old or new. The key in it also signs in here.`, reply.command));
  });
  const demotion = role === 'member' ? ' The managers’ invites that they joined with or made are revoked.' : '';
  return element('span', { class: 'changes' }, ...(row.revoked_at ? [renew] : [
    change(`Make ${role}`, `Make ${row.name} a ${role}?${demotion}`, 'people/role', { ...who, role }, done), renew,
    change('Revoke', `Stop the key of ${row.name}, and the invites that they joined with or made? Their totals stay.`, 'people/revoke', who, done)]));
}

/**
 * @param {import('./team-types').Viewer} viewer
 * @param {() => Promise<void>} redrawInvites
 */
function peopleCard(viewer, redrawInvites) {
  const search = /** @type {HTMLInputElement} */ (element('input', { type: 'search', id: 'find-person', placeholder: 'Find a person', 'aria-label': 'Find a person' }));
  return card('people', 'People', (rows, redraw) => {
    const list = element('div', {});
    const show = (offset = 0) => {
      const found = rows.filter(row => `${nameOf(row)} ${row.role}`.toLowerCase().includes(search.value.trim().toLowerCase()));
      list.replaceChildren(tableOf([
        ['Name', '', row => filterLink(row.name, { user: row.user_id })],
        ['Id', 'muted wide-only', row => row.user_id],
        ['Role', 'narrow', row => (row.revoked_at ? element('span', { class: 'bad' }, 'revoked') : row.role)],
        ['Devices', 'number narrow wide-only', row => grouped(row.devices)],
        ['Last upload', 'wide-only', row => (row.last_seen ? ago(row.last_seen) : 'never')],
        ['', 'number', row => personActions(viewer, row, redraw, redrawInvites)],
      ], found.slice(offset, offset + 50)), ...pager(offset, found.length, show));
    };
    search.oninput = () => show();
    show();
    return [search, list];
  });
}

function invitesCard() {
  return card('invites', 'Invites', (rows, redraw) => [
    tableOf([
      ['Joins as', '', row => row.role],
      ['Made by', 'wide-only', row => row.created_by || 'the operator'],
      ['Expires', '', row => moment(row.expires_at)],
      ['', 'number', row => change('Revoke', 'Revoke this invite? Those who have joined stay.', 'invites/revoke', { invite_id: row.invite_id }, () => redraw())],
    ], rows.filter(row => !row.revoked_at && Date.parse(row.expires_at) > Date.now())),
    form('add-invite', 'Create invite', async values => {
      const reply = await post('/v1/team/invites', JSON.stringify(values));
      await redraw(secret(`Anyone who runs this joins as a ${values.role}.`, `budi cloud join ${reply.invite_token}`));
    }, select('Joins as', 'role', [['member', 'Member'], ['manager', 'Manager']]),
    input('Days', 'days', { type: 'number', value: '7', min: '1', max: '3650', required: '' })),
  ]);
}

/** @param {TeamRow[]} people */
function budgetsCard(people) {
  const names = people.map(one => one.name).sort();
  const shared = new Set(names.filter((name, i) => name === names[i + 1]));
  return card('budgets', 'Budgets', (rows, redraw) => [
    tableOf([
      ['For', '', row => element('span', {}, budgetName(row), ...(row.repo_unknown ? [' ', element('span', { class: 'badge caution' }, 'no usage under this name')] : []))],
      ['Period', 'narrow', row => row.period],
      ['Alerts at', 'narrow wide-only', row => `${row.alert_at.replace(/,/g, ', ')}%`],
      ['Budget', 'number narrow', row => dollars(row.limit_cents)],
      ['Spent', 'number narrow wide-only', row => element('span', { class: row.exceeded ? 'bad' : '' }, percent(row.spent_cents, row.limit_cents))],
      ['Heading for', 'number narrow wide-only', row => element('span', { class: row.projected_cents > row.limit_cents ? 'caution' : '' }, dollars(row.projected_cents))],
      ['', 'number narrow', row => change('Remove', `Remove the ${row.period} budget for ${budgetName(row)}?`, 'budgets/remove', { budget_id: row.budget_id }, () => redraw())],
    ], rows),
    form('add-budget', 'Set budget', values => post('/v1/team/budgets', JSON.stringify(values)).then(() => redraw()),
      input('Dollars', 'limit_usd', { type: 'number', min: '0.01', step: '0.01', required: '' }),
      select('Period', 'period', [['monthly', 'Monthly'], ['weekly', 'Weekly'], ['daily', 'Daily']]),
      input('Month begins on', 'billing_day', { type: 'number', min: '1', max: '31', placeholder: '1' }),
      select('Person', 'user_id', [['', 'Everyone'], ...people.map(one => [one.user_id, shared.has(one.name) ? nameOf(one) : one.name])]),
      input('Or repository', 'repo', { placeholder: 'All' }), input('Alerts at %', 'alert_at', { placeholder: '80, 100' })),
  ]);
}

function pricesCard() {
  const day = (/** @type {string | null} */ text, /** @type {string} */ none) => (text ? `${shortDay(text)}, ${text.slice(0, 4)}` : none);
  return card('prices', 'Price lists', (rows, redraw) => [
    tableOf([
      ['Version', '', row => element('span', {}, `${row.list_version} `, ...(row.holds_today ? [element('span', { class: 'badge good' }, 'holds today')] : []))],
      ['From', '', row => day(row.effective_from, 'the beginning')],
      ['To', 'wide-only', row => day(row.effective_to, 'further notice')],
      ['Platform and region', 'wide-only', row => [row.platform, row.region].filter(Boolean).join(', ') || 'any'],
      ['Rates', 'number narrow wide-only', row => grouped(row.rates)],
      ['', 'number narrow', row => change('Remove', `Remove list ${row.list_version}? Its days are then priced without it.`, 'prices/remove', { list_version: row.list_version }, () => redraw())],
    ], rows),
    ...rows.filter(row => row.unknown_models).map(row => element('p', { class: 'caution' }, `List ${row.list_version} prices models that budi does not know: ${row.unknown_models}.`)),
    form('add-prices', 'Load list', async ({ file, ...terms }) => {
      const reply = await post(`/v1/team/prices?${new URLSearchParams({ ...terms, name: file.name })}`, file);
      await redraw(element('p', { class: 'good', role: 'status' }, `Loaded ${counted(reply.rates, 'rate')}. Members’ daemons apply them within an hour.`),
        ...reply.warnings.map((/** @type {string} */ text) => element('p', { class: 'caution' }, text)));
    }, input('CSV or JSON file', 'file', { type: 'file', required: '' }), input('From', 'from', { type: 'date' }), input('To', 'to', { type: 'date' }),
    input('Platform', 'platform', { placeholder: 'If it has several' }), input('Region', 'region', { placeholder: 'If it has several' })),
  ]);
}

/** @param {import('./team-types').Viewer} viewer */
export async function settingsCards(viewer) {
  const people = await getJson('/v1/team/people');
  const redrawInvites = async () => {
    const fresh = await invitesCard();
    const shown = document.getElementById(fresh.id);
    if (shown) shown.replaceWith(fresh);
  };
  return Promise.all([invitesCard(), budgetsCard(people.rows), pricesCard(), peopleCard(viewer, redrawInvites)]);
}
