// The period, the stacking, the filters that are in force, and the theme.

import { currentQuery, filterNames, navigate } from './address.js';
import { button, byId, fill } from './dom.js';

const periods = [['today', 'Today'], ['7d', '7 days'], ['30d', '30 days'], ['90d', '90 days'], ['all', 'All']];
const stacks = [['model', 'Model'], ['agent', 'Agent']];

/**
 * @param {string} name
 * @param {string[][]} choices
 * @param {string | null} chosen
 * @param {Record<string, null>} cleared
 */
export function segments(name, choices, chosen, cleared) {
  return choices.map(([value, label]) =>
    button(`${name}:${value}`, { 'aria-pressed': String(value === chosen) }, () => navigate({ ...cleared, [name]: value }), label));
}

/**
 * @param {string} name
 * @param {import('./types').Row[]} rows
 */
function filterLabel(name, rows) {
  const value = currentQuery().get(name);
  // A team's branch is labelled with its repository, which is a filter of its own.
  const row = rows.find(one => one.value === value && !one.repo);
  return row ? row.label : value;
}

/** @param {import('./types').PageData | null} data */
export function showControls(data) {
  const query = currentQuery();
  fill('periods', segments('period', periods, query.get('period'), { since: null, until: null, offset: null }));
  fill('stacks', segments('stack', stacks, query.get('stack') || 'model', {}));
  byId('filters').replaceChildren(...Object.keys(filterNames).filter(name => query.has(name)).map(name => {
    const rows = data && name in data.rankings ? data.rankings[name].rows : [];
    const text = `${filterNames[name]}: ${filterLabel(name, rows)}`;
    return button(`clear:${name}`, { 'aria-label': `Remove the filter ${text}` }, () => navigate({ [name]: null, offset: null }), `${text} ×`);
  }));
}

/**
 * Follows the system until the reader chooses.
 * @param {() => void} onChange
 */
export function setUpTheme(onChange) {
  const system = matchMedia('(prefers-color-scheme: dark)');
  const root = document.documentElement;
  const apply = () => {
    root.dataset.theme = localStorage.getItem('budi-theme') || (system.matches ? 'dark' : 'light');
    onChange();
  };
  system.addEventListener('change', apply);
  byId('theme').addEventListener('click', () => {
    localStorage.setItem('budi-theme', root.dataset.theme === 'dark' ? 'light' : 'dark');
    apply();
  });
  apply();
}
