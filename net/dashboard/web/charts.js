import { byId } from './dom.js';
import { compact, dollars, shortDay } from './format.js';
import { amountOf, amountText, inTokens } from './unit.js';

const dayMs = 86400000;
const mostSeries = 5;

/** @param {string} name */
export function themed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(name).trim();
}

/**
 * Redraws in place, and keeps hidden the series that the reader has hidden.
 * @param {string} id
 * @param {string} type
 * @param {string[]} labels
 * @param {import('./types').Dataset[]} datasets In cents, unless `areCounts`.
 */
function draw(id, type, labels, datasets, areCounts = false) {
  const text = areCounts ? compact : dollars;
  const tick = areCounts ? compact : (/** @type {number} */ cents) => (cents % 100 ? dollars(cents) : `$${compact(cents / 100)}`);
  const stacked = type === 'bar';
  const ticks = { color: themed('--muted') };
  Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
  const options = {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: 'index', intersect: false },
    scales: {
      x: { stacked, grid: { display: false, drawBorder: false }, ticks: { ...ticks, maxRotation: 0, autoSkipPadding: 28 } },
      y: {
        stacked,
        beginAtZero: true,
        grid: { color: themed('--line'), drawBorder: false },
        ticks: { ...ticks, maxTicksLimit: 6, precision: areCounts ? 0 : undefined, callback: tick },
      },
    },
    plugins: {
      legend: { display: stacked, position: 'bottom', labels: { color: themed('--text'), usePointStyle: true, pointStyle: 'rectRounded', boxHeight: 9, padding: 13 } },
      tooltip: {
        filter: (/** @type {import('./types').TooltipItem} */ item) => item.raw > 0,
        callbacks: { label: (/** @type {import('./types').TooltipItem} */ item) => ` ${item.dataset.label}: ${text(item.raw)}` },
      },
    },
  };
  const chart = Chart.getChart(id) || new Chart(id, { type });
  const hidden = chart.data.datasets.filter((_, i) => !chart.isDatasetVisible(i)).map(set => set.label);
  chart.data = { labels, datasets: datasets.map(set => ({ ...set, hidden: hidden.includes(set.label) })) };
  chart.options = options;
  chart.update();
}

/**
 * Every hour or day of the period, with or without usage.
 * @param {import('./types').PageData} data
 */
export function timeAxis(data) {
  if (data.hourly) return Array.from({ length: 24 }, (_, hour) => `${data.last_day} ${String(hour).padStart(2, '0')}:00`);
  const last = Date.parse(data.last_day);
  const first = Math.max(Date.parse(data.first_day || (data.series[0] || { time: data.last_day }).time), last - 3650 * dayMs);
  return Array.from({ length: (last - first) / dayMs + 1 }, (_, i) => new Date(first + i * dayMs).toISOString().slice(0, 10));
}

/** @param {import('./types').PageData} data */
export function drawSpend(data) {
  const times = timeAxis(data);
  const column = new Map(times.map((time, i) => [time, i]));
  /** @type {Map<string, number>} */
  const totals = new Map();
  for (const point of data.series) totals.set(point.name, (totals.get(point.name) || 0) + amountOf(point));
  const ranked = [...totals].filter(([, cents]) => cents > 0).sort((a, b) => b[1] - a[1]).map(([name]) => name);
  const names = ranked.length > mostSeries + 1 ? [...ranked.slice(0, mostSeries), 'Others'] : ranked;
  const colours = themed('--series').split(',').map(colour => colour.trim());
  const datasets = names.map((label, i) => ({ label, data: times.map(() => 0), backgroundColor: label === 'Others' ? colours[colours.length - 1] : colours[i], borderRadius: 2, maxBarThickness: 56 }));
  for (const point of data.series) {
    const at = column.get(point.time);
    if (at !== undefined && amountOf(point) > 0) datasets[Math.min(ranked.indexOf(point.name), names.length - 1)].data[at] += amountOf(point);
  }
  draw('spend', 'bar', times.map(time => (data.hourly ? time.slice(11) : shortDay(time))), datasets, inTokens());
  byId('spend').setAttribute('aria-label', `Spend over time: ${ranked.map(name => `${name} ${amountText(totals.get(name) || 0)}`).join(', ')}`);
}

/** @param {{ cumulative_cost_cents: number }[]} curve */
export function drawCurve(curve) {
  draw('curve', 'line', curve.map((_, i) => `call ${i + 1}`), [{
    label: 'So far',
    data: curve.map(point => point.cumulative_cost_cents),
    borderColor: themed('--accent'),
    backgroundColor: themed('--wash'),
    fill: true,
    pointRadius: curve.length > 20 ? 0 : 3,
  }]);
}

/**
 * @param {string} id
 * @param {string} label
 * @param {string[]} days
 * @param {number[]} counts
 */
export function drawCounts(id, label, days, counts) {
  draw(id, 'line', days, [{
    label, data: counts, borderColor: themed('--accent'), backgroundColor: themed('--wash'), fill: true, pointRadius: days.length > 31 ? 0 : 2,
  }], true);
}
