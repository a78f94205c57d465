// The subscriptions' windows. They belong to the account, so no filter or period applies to them.

import { getJson } from './api.js';
import { themed } from './charts.js';
import { byId, element, fill } from './dom.js';
import { ago, counted, dollars, moment, percent } from './format.js';

/** @typedef {import('./limits-types').Limits} Limits */
/** @typedef {import('./limits-types').LimitWindow} LimitWindow */

const historyDays = 7;
const hourMs = 3600000;
const dayMs = 24 * hourMs;
let requests = 0;

/** @param {{ agent: string, name: string }} one */
function titleOf(one) {
  return `${one.agent} ${one.name}`;
}

/**
 * @param {LimitWindow} one
 * @returns {[string, string]} A tone, and the words.
 */
function paceOf(one) {
  if (one.has_reset) return ['muted', 'Has reset'];
  if (one.used_percent >= 100) return ['bad', 'Full'];
  const tone = one.used_percent >= 90 ? 'bad' : one.runs_out_at ? 'caution' : 'good';
  return [tone, one.runs_out_at ? `Runs out ${moment(one.runs_out_at)} at this pace` : 'Will last at this pace'];
}

/** @param {LimitWindow} one */
function smallPrint({ observed_at: observed, estimate }) {
  const since = estimate && estimate.calls_since_reading > 0 ? `, before the last ${counted(estimate.calls_since_reading, 'call')}` : '';
  const age = `Read ${ago(observed)}${since}.`;
  if (!estimate || estimate.projects.length === 0) return age;
  const parts = estimate.projects.slice(0, 3).map(project => `${project.label.replace(/ \(in .*/, '').split('/').pop()} ${percent(project.percent, 100)}`);
  if (estimate.cents_per_percent !== null) parts.push(`1% ≈ ${dollars(estimate.cents_per_percent)}`);
  if (estimate.doubt) parts.push(estimate.doubt);
  return `${age} Estimated: ${parts.join(' · ')}`;
}

/** @param {LimitWindow} one */
function windowRow(one) {
  const [tone, pace] = paceOf(one);
  const [start, end] = [one.started_at, one.resets_at].map(Date.parse);
  const track = element('div', { class: `track ${tone}`, title: 'The mark shows how much of the window has passed' });
  track.style.setProperty('--share', `${one.used_percent}%`);
  track.style.setProperty('--elapsed', `${one.has_reset ? 0 : Math.max(100 * (Date.now() - start) / (end - start), 0)}%`);
  const used = percent(one.used_percent < 100 ? Math.min(one.used_percent, 99) : 100, 100);
  return element('div', { class: 'budget' },
    element('span', { class: 'clipped' }, titleOf(one)),
    element('strong', { class: 'number' }, used),
    track,
    element('span', { class: tone }, pace),
    element('span', { class: 'muted number' }, `${one.has_reset ? 'at' : 'resets'} ${moment(one.resets_at)}`),
    element('span', { class: 'muted estimate', title: 'Estimates come from this machine’s calls at list price. Other machines share the account.' }, smallPrint(one)));
}

/**
 * One line for each limit, which breaks between its windows.
 * @param {Limits['history']} history
 */
function linesOf(history) {
  /** @type {Map<string, { x: number, y: number | null }[]>} */
  const lines = new Map();
  for (const past of history) {
    const points = past.readings.map(reading => ({ x: Date.parse(reading.observed_at), y: reading.used_percent }));
    const end = Math.min(Date.parse(past.resets_at), Date.now());
    lines.set(titleOf(past), [...(lines.get(titleOf(past)) || []), ...points, { x: end, y: points[points.length - 1].y }, { x: end, y: null }]);
  }
  return [...lines];
}

/** @param {Limits['history']} history */
function drawHistory(history) {
  const colours = themed('--series').split(',').map(colour => colour.trim());
  const ticks = { color: themed('--muted') };
  const first = Math.min(...history.map(past => Date.parse(past.readings[0].observed_at)));
  // Labels go by the minute, so a shorter axis would repeat them.
  const min = Math.min(Math.max(first, Date.now() - historyDays * dayMs), Date.now() - hourMs);
  const when = (/** @type {number} */ ms) => moment(new Date(ms).toISOString());
  const chart = Chart.getChart('limit-history') || new Chart('limit-history', { type: 'line' });
  const hidden = chart.data.datasets.filter((_, i) => !chart.isDatasetVisible(i)).map(set => set.label);
  chart.data = {
    labels: [],
    datasets: linesOf(history).map(([label, data], i) => {
      const colour = colours[i % colours.length];
      return { label, data, hidden: hidden.includes(label), borderColor: colour, backgroundColor: colour, borderWidth: 2, pointRadius: 0, stepped: true, clip: { left: 0, top: 2, right: 2, bottom: 2 } };
    }),
  };
  chart.options = {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: 'nearest', intersect: false },
    scales: {
      x: { type: 'linear', min, max: Date.now(), grid: { display: false, drawBorder: false }, ticks: { ...ticks, maxRotation: 0, count: 4, align: 'inner', callback: when } },
      y: { min: 0, max: 100, grid: { color: themed('--line'), drawBorder: false }, ticks: { ...ticks, stepSize: 25, callback: (/** @type {number} */ value) => `${value}%` } },
    },
    plugins: {
      legend: { position: 'bottom', labels: { color: themed('--text'), usePointStyle: true, pointStyle: 'rectRounded', boxHeight: 9, padding: 13 } },
      tooltip: {
        callbacks: {
          title: (/** @type {import('./limits-types').LimitPoint[]} */ [item]) => when(item.parsed.x),
          label: (/** @type {import('./limits-types').LimitPoint} */ item) => ` ${item.dataset.label}: ${item.parsed.y}%`,
        },
      },
    },
  };
  chart.update();
}

/** @param {Limits} limits */
function remarksOf({ hits, plans, notes }) {
  const recent = hits.filter(hit => Date.parse(hit.resets_at) > Date.now() - historyDays * dayMs);
  return [
    ...plans.map(plan => `${plan.agent}: ${plan.unpriced_calls > 0 ? 'at least ' : ''}${dollars(plan.list_cost_cents)} at list price this billing month, ${plan.multiple.toFixed(1)}× the plan’s ${dollars(plan.price_cents)}.`),
    ...recent.slice(-3).map(hit => `${titleOf(hit)} was hit ${moment(hit.hit_at)}, until ${moment(hit.resets_at)}.`),
    ...notes,
  ];
}

export async function showLimits() {
  const request = ++requests;
  /** @type {Limits | null} */
  const limits = await getJson(`/analytics/limits?history_days=${historyDays}`).catch(() => null);
  if (request !== requests) return;
  byId('limits').hidden = !limits || limits.windows.length + limits.plans.length === 0;
  if (!limits || byId('limits').hidden) return;
  fill('limit-windows', limits.windows.map(windowRow));
  fill('limit-remarks', remarksOf(limits).map(remark => element('li', {}, remark)));
  byId('limit-plot').hidden = limits.history.length === 0;
  if (limits.history.length > 0) drawHistory(limits.history);
}
