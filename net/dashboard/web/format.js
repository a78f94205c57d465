// Numbers as the command line writes them.

const money = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD' });

/** @param {number} cents */
export function dollars(cents) {
  return cents > 0 && cents < 0.5 ? '<$0.01' : money.format(Math.round(cents) / 100);
}

/** @param {import('./types').Usage} usage */
export function cost(usage) {
  return (usage.unpriced_calls > 0 ? '*' : '') + dollars(usage.cost_cents);
}

/** @param {number} count */
export function grouped(count) {
  return count.toLocaleString('en-US');
}

/** @param {number} count */
export function compact(count) {
  return count.toLocaleString('en-US', { notation: 'compact', maximumFractionDigits: 1 });
}

/**
 * @param {number} count
 * @param {string} noun
 */
export function counted(count, noun) {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/**
 * @param {number} part
 * @param {number} whole
 */
export function percent(part, whole) {
  const share = whole > 0 ? (100 * part) / whole : 0;
  return share > 0 && share < 0.5 ? '<1%' : `${Math.round(share)}%`;
}

/** @param {string} day Such as 2026-06-01. */
export function shortDay(day) {
  return new Date(day).toLocaleDateString('en-US', { month: 'short', day: 'numeric', timeZone: 'UTC' });
}

/** @param {string} time */
export function moment(time) {
  return new Date(time).toLocaleString('en-US', { month: 'short', day: 'numeric', hour: '2-digit', minute: '2-digit', hour12: false });
}

/** @param {string} time */
export function ago(time) {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60000);
  if (minutes < 1) return 'just now';
  if (minutes < 60) return `${counted(minutes, 'minute')} ago`;
  return `${minutes < 48 * 60 ? counted(Math.floor(minutes / 60), 'hour') : counted(Math.floor(minutes / 1440), 'day')} ago`;
}
