// The period and the filters live in the URL, under the names that the server takes.

/** @type {Record<string, string>} */
export const filterNames = {
  user: 'Person', repo: 'Repository', branch: 'Branch', ticket: 'Ticket', model: 'Model', provider: 'Agent',
  surface: 'Surface', since: 'Since', until: 'Until',
};

export function currentQuery() {
  const query = new URLSearchParams(location.search);
  if (!['period', 'since', 'until'].some(name => query.has(name))) query.set('period', '30d');
  return query;
}

/**
 * Changes the URL as a step that Back undoes, and has the page follow.
 * @param {Record<string, string | null>} changes Null removes a parameter.
 */
export function navigate(changes) {
  const query = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(changes)) {
    if (value === null) query.delete(name);
    else query.set(name, value);
  }
  history.pushState(null, '', query.toString() ? `?${query}` : location.pathname);
  dispatchEvent(new PopStateEvent('popstate'));
}
