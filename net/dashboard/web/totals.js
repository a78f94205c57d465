// The headline figures, what qualifies them, and the budgets.

import { byId, cardHead, element, fill } from './dom.js';
import { compact, cost, counted, dollars, grouped, moment, percent } from './format.js';

/**
 * @param {string} id
 * @param {string} title
 * @param {string} value
 * @param {string} detail
 */
function figure(id, title, value, detail, tone = 'muted') {
  return element('div', { class: 'card' }, element('h2', {}, title), element('strong', { id }, value), element('p', { class: tone }, detail));
}

/** @param {import('./types').PageData} data */
function spendFigure({ summary, previous_cost_cents: before }) {
  const now = summary.total_cost_cents;
  const value = cost({ cost_cents: now, unpriced_calls: summary.unpriced_calls });
  if (!before) return figure('total-cost', 'Spend', value, before === null ? 'in all' : 'nothing in the period before');
  const change = `${now >= before ? '▲' : '▼'} ${percent(Math.abs(now - before), before)} from ${dollars(before)} before`;
  return figure('total-cost', 'Spend', value, change, now > before ? 'caution' : 'good');
}

/** @param {import('./types').PageData} data */
export function showFigures(data) {
  const sum = data.summary;
  const input = sum.total_input_tokens + sum.total_cache_creation_tokens + sum.total_cache_read_tokens;
  fill('figures', [
    spendFigure(data),
    figure('total-calls', 'Calls', grouped(sum.total_assistant_messages), `for ${counted(sum.total_user_messages, 'prompt')}`),
    figure('total-tokens', 'Tokens', compact(input + sum.total_output_tokens), `${compact(input)} in, ${compact(sum.total_output_tokens)} out`),
    figure('cache-savings', 'Cache saved', (data.mode === 'team' ? '≈' : '') + dollars(sum.cache_savings_cents),
      `${percent(sum.total_cache_read_tokens, input)} of input was cached`),
  ]);
  const notes = [...(data.notes || [])];
  const remedy = data.mode === 'team' ? 'A price list that names the model gives them a team price.' : 'Run “budi pricing” to see how to add one.';
  if (sum.unpriced_calls > 0) notes.push(`* Leaves out ${counted(sum.unpriced_calls, 'call')} with no known price. ${remedy}`);
  if (data.rankings.provider.rows.some(row => row.value === 'cursor')) notes.push('Cursor cost data may lag up to ~10 minutes.');
  byId('notes').replaceChildren(...notes.map(note => element('li', {}, note)));
}

/** @param {import('./types').Budget} budget */
export function budgetRow(budget) {
  const ahead = budget.projected_cents > budget.limit_cents;
  const tone = budget.exceeded ? 'bad' : ahead ? 'caution' : 'good';
  const pace = budget.exceeded ? `Exceeded by ${dollars(budget.spent_cents - budget.limit_cents)}`
    : `${ahead ? 'Ahead of pace' : 'On pace'}: heading for ${dollars(budget.projected_cents)}`;
  const track = element('div', { class: `track ${tone}`, title: 'The mark shows how much of the period has passed' });
  track.style.setProperty('--share', `${Math.min(budget.used_percent, 100)}%`);
  track.style.setProperty('--elapsed', `${budget.elapsed_percent}%`);
  const name = budget.period[0].toUpperCase() + budget.period.slice(1) + (budget.repo ? ` · ${budget.repo}` : '');
  return element('div', { class: 'budget' },
    element('span', { class: 'clipped' }, name),
    element('span', { class: 'number' }, `${dollars(budget.spent_cents)} of ${dollars(budget.limit_cents)}`),
    track,
    element('span', { class: tone }, pace),
    element('span', { class: 'muted number' }, `resets ${moment(budget.cycle_end).split(',')[0]}`));
}

/** @param {import('./types').Budget[]} budgets */
export function showBudgets(budgets) {
  fill('budgets', budgets.length === 0 ? [] : [cardHead('Budgets'), ...budgets.map(budgetRow)]);
}
