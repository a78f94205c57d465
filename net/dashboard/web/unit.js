// Whether charts and rankings are in dollars or in tokens.

import { currentQuery } from './address.js';
import { byId } from './dom.js';
import { compact, dollars } from './format.js';

/** Only a team's page offers the choice. */
export function inTokens() {
  return !byId('team-bar').hidden && currentQuery().get('unit') === 'tokens';
}

/** @param {Record<string, any>} usage A row, or a point of a series. */
export function tokensOf(usage) {
  return 'tokens' in usage ? usage.tokens
    : usage.input_tokens + usage.output_tokens + usage.cache_creation_tokens + usage.cache_read_tokens;
}

/**
 * @param {Record<string, any>} usage
 * @returns {number} Cents or tokens.
 */
export function amountOf(usage) {
  return inTokens() ? tokensOf(usage) : usage.cost_cents;
}

/** @param {Record<string, number>} summary */
export function totalOf(summary) {
  return amountOf(Object.fromEntries(Object.entries(summary).map(([name, value]) => [name.replace('total_', ''), value])));
}

/** @param {number} amount */
export function amountText(amount) {
  return inTokens() ? compact(amount) : dollars(amount);
}
