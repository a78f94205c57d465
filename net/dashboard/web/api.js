const keyName = 'budi-key';

export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} text
   */
  constructor(status, text) {
    super(text);
    this.status = status;
  }
}

export function hasKey() {
  return sessionStorage.getItem(keyName) !== null;
}

/** @param {string | null} key */
export function setKey(key) {
  if (key === null) sessionStorage.removeItem(keyName);
  else sessionStorage.setItem(keyName, key);
}

/**
 * The key goes in a header and never in a cookie, so no other site can make use of it.
 * @param {string} path
 */
export async function getJson(path) {
  const key = sessionStorage.getItem(keyName);
  const response = await fetch(path, { headers: key === null ? {} : { Authorization: `Bearer ${encodeURIComponent(key)}` } });
  const body = await response.json().catch(() => ({}));
  if (!response.ok) throw new Refusal(response.status, body.error || `The server answered ${response.status}`);
  return body;
}
