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
 * @param {RequestInit} options
 */
async function ask(path, options = {}) {
  const key = sessionStorage.getItem(keyName);
  const response = await fetch(path, { ...options, headers: key === null ? {} : { Authorization: `Bearer ${encodeURIComponent(key)}` } });
  if (response.ok) return response;
  const body = await response.json().catch(() => ({}));
  throw new Refusal(response.status, body.error || `The server answered ${response.status}`);
}

/** @param {string} path */
export async function getJson(path) {
  return (await ask(path)).json();
}

/**
 * @param {string} path
 * @param {string | Blob} body
 */
export async function post(path, body) {
  // Under the page's own policy, a browser may name its origin as "null".
  return (await ask(path, { method: 'POST', body, referrerPolicy: 'same-origin' })).json();
}

/**
 * A link could not carry the key.
 * @param {string} path
 * @param {string} fileName
 */
export async function download(path, fileName) {
  const link = document.createElement('a');
  // Without a byte-order mark, Excel takes UTF-8 for a code page.
  link.href = URL.createObjectURL(new Blob(['\ufeff', await (await ask(path)).blob()], { type: 'text/csv' }));
  link.download = fileName;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}
