// What filled a session's context: a stacked area over the calls of one thread.

import { themed } from './charts.js';
import { button, byId, fill, keepingFocus } from './dom.js';
import { compact, counted, dollars } from './format.js';

/** @typedef {import('./why-types').Thread} Thread */
/** @typedef {import('./why-types').ContextCall} ContextCall */

/** @type {[import('./why-types').Part, string][]} From the bottom up. */
const parts = [['base_prompt', 'Base prompt'], ['summaries', 'Summaries'], ['prompts', 'Your prompts'], ['replies', 'Earlier replies'], ['tool_results', 'Tool results']];
/** @type {Record<string, string>} */
const missReasons = { pause: 'after a pause', model_change: 'after a change of model', compaction: 'after a compaction or trim', other: 'for no visible reason' };
const mostThreads = 12;

/** @param {string} cause */
export function partColour(cause) {
  if (cause === 'cache_misses') return themed('--bad');
  /** @type {Record<string, number>} */
  const positions = { base_prompt: 0, tool_results: 1, replies: 2, prompts: 5, summaries: 4, output: 3, other: 6 };
  return themed('--series').split(',')[positions[cause]].trim();
}

/** @param {ContextCall} call */
function sizeOf(call) {
  return parts.reduce((sum, [part]) => sum + call[part], 0);
}

/**
 * Points on top of the area. Each has a stack of its own, so that it adds nothing to the height.
 * @param {string} label
 * @param {ContextCall[]} calls
 * @param {(call: ContextCall) => boolean} isMarked
 * @param {object} style
 */
function marks(label, calls, isMarked, style) {
  const data = calls.map(call => (isMarked(call) ? sizeOf(call) : NaN));
  return calls.some(isMarked) ? [{ label, data, stack: label, showLine: false, order: -1, pointHoverRadius: 8, clip: false, ...style }] : [];
}

/** @param {ContextCall[]} calls */
function drawThread(calls) {
  const areas = parts.filter(([part]) => calls.some(call => call[part] > 0)).map(([part, label], i) => ({
    label,
    data: calls.map(call => call[part]),
    stack: 'context',
    backgroundColor: partColour(part),
    borderColor: partColour(part),
    borderWidth: 0,
    fill: i === 0 ? 'origin' : '-1',
    pointRadius: calls.length > 1 ? 0 : 4,
    pointStyle: 'rectRounded',
  }));
  const datasets = [
    ...areas,
    ...marks('Compaction', calls, call => call.compacted, { pointStyle: 'rectRot', pointRadius: 7, backgroundColor: themed('--text'), borderColor: themed('--card') }),
    ...marks('Cache miss', calls, call => call.miss !== null, { pointStyle: 'circle', pointRadius: 4, backgroundColor: themed('--bad'), borderColor: themed('--card'), order: -2 }),
  ];
  const ticks = { color: themed('--muted') };
  const describe = (/** @type {import('./types').TooltipItem & { dataIndex: number }} */ item) => {
    const call = calls[item.dataIndex];
    if (item.dataset.label === 'Compaction') return ' Compacted';
    if (item.dataset.label === 'Cache miss') return ` Cache miss ${missReasons[call.miss || 'other']}: ${dollars(call.miss_cost_cents)}`;
    return ` ${item.dataset.label}: ${compact(item.raw)} tokens`;
  };
  const chart = Chart.getChart('context') || new Chart('context', { type: 'line' });
  chart.data = { labels: calls.map((_, i) => `call ${i + 1}`), datasets };
  chart.options = {
    animation: false,
    maintainAspectRatio: false,
    interaction: { mode: 'index', intersect: false },
    scales: {
      x: { grid: { display: false, drawBorder: false }, ticks: { ...ticks, maxRotation: 0, autoSkipPadding: 28 } },
      y: { stacked: true, beginAtZero: true, grid: { color: themed('--line'), drawBorder: false }, ticks: { ...ticks, maxTicksLimit: 6, callback: compact } },
    },
    plugins: {
      legend: { position: 'bottom', labels: { color: themed('--text'), usePointStyle: true, boxHeight: 9, padding: 13 } },
      tooltip: { filter: (/** @type {import('./types').TooltipItem} */ item) => item.raw > 0, callbacks: { label: describe } },
    },
  };
  chart.update();
  const count = (/** @type {(call: ContextCall) => boolean} */ test) => calls.filter(test).length;
  byId('context').setAttribute('aria-label', `The context over ${counted(calls.length, 'call')}, at most ${compact(calls.reduce((most, call) => Math.max(most, sizeOf(call)), 0))} tokens. ` +
    `Compactions: ${count(call => call.compacted)}. Cache misses: ${count(call => call.miss !== null)}.`);
}

/**
 * The dialog must be open, so that the chart has a size.
 * @param {Thread[]} threads The main agent's first.
 */
export function showContext(threads, chosen = threads[0]) {
  byId('context-part').hidden = threads.length === 0;
  if (threads.length === 0) return;
  const longest = new Set([threads[0], ...[...threads].sort((a, b) => b.calls.length - a.calls.length)].slice(0, mostThreads));
  const choices = threads.flatMap((thread, i) => (longest.has(thread)
    ? [button(`thread:${i}`, { 'aria-pressed': String(thread === chosen) }, () => keepingFocus(() => showContext(threads, thread)),
      thread.subagent === null ? 'Main agent' : `${thread.subagent} ${i}`)] : []));
  fill('threads', threads.length > 1 ? choices : []);
  drawThread(chosen.calls);
}
