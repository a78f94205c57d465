// The team server's tabs. The overview is the page that one machine has too.

import { currentQuery, navigate } from './address.js';
import { getJson } from './api.js';
import { segments, showControls } from './controls.js';
import { button, byId, element, fill, keepingFocus } from './dom.js';
import { leavingTab } from './team-cells.js';
import { settingsCards } from './team-settings.js';
import { tableCard, tables } from './team-tables.js';

/** @typedef {import('./team-types').Viewer} Viewer */

/** Null for the overview. */
export function currentTab() {
  const tab = currentQuery().get('tab');
  return tab === 'settings' || Object.keys(tables).includes(String(tab)) ? tab : null;
}

/**
 * The heading, the tabs and the choices of unit and prices. Without a viewer it hides them.
 * @param {Viewer | null} viewer
 */
export function showTeamFrame(viewer) {
  const query = currentQuery();
  const tab = currentTab();
  byId('team-bar').hidden = byId('sign-out').hidden = !viewer;
  if (!viewer || !tab) fill('tab', []);
  if (!viewer || tab) fill('person', []);
  if (!viewer) return;
  byId('scope').textContent = `${viewer.workspace} · ${viewer.role === 'manager' ? 'everyone' : viewer.name}`;
  byId('footer').textContent = 'Days are in UTC. Devices upload daily totals, never prompts or code.';
  const titles = Object.entries(tables).map(([route, { title }]) => [route, title]);
  const tabs = viewer.role === 'manager' ? [...titles, ['settings', 'Settings']] : titles.filter(([route]) => route !== 'users');
  fill('tabs', [['', 'Overview'], ...tabs].map(([name, title]) =>
    button(`tab:${name}`, name === (tab || '') ? { 'aria-current': 'page' } : {}, () => navigate({ ...leavingTab, tab: name || null }), title)));
  /** @type {(name: string, choices: string[][]) => HTMLElement} */
  const choice = (name, choices) => element('div', { class: 'segmented', role: 'group', 'aria-label': name },
    ...segments(name, choices, query.get(name) || choices[0][0], { offset: null }));
  fill('team-choices', tab === 'settings' ? [] : [
    choice('unit', [['dollars', 'Dollars'], ['tokens', 'Tokens']]), choice('prices', [['team', 'Team prices'], ['list', 'List prices']])]);
}

/**
 * Fetches a tab, and returns the function that shows it.
 * @param {string} tab
 * @param {import('./types').PageData | null} overview The last one, which names what is filtered by.
 */
export async function loadTab(tab, overview) {
  /** @type {Viewer} */
  const viewer = await getJson('/v1/whoami');
  // First, so that there is a way on even if the tab is refused.
  keepingFocus(() => showTeamFrame(viewer));
  const cards = tab === 'settings' ? await settingsCards(viewer) : [await tableCard(tab)];
  return () => keepingFocus(() => {
    for (const id of ['content', 'empty']) byId(id).hidden = true;
    showControls(overview);
    fill('tab', cards);
    if (tab !== 'settings') return;
    byId('periods').hidden = true;
    byId('filters').replaceChildren();
  });
}
