// Everything reaches the page as text nodes, so a branch named like a script tag stays a name.

/** @param {string} id */
export function byId(id) {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 */
export function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * @param {string} key Stays the same when the page is redrawn, so that focus can return to it.
 * @param {Record<string, string>} attributes
 * @param {() => void} onClick
 * @param {...(Node | string)} children
 */
export function button(key, attributes, onClick, ...children) {
  const made = element('button', { type: 'button', 'data-key': key, ...attributes }, ...children);
  made.addEventListener('click', onClick);
  return made;
}

/**
 * @param {string} title
 * @param {...(Node | string)} beside
 */
export function cardHead(title, ...beside) {
  return element('div', { class: 'card-head' }, element('h2', {}, title), ...beside);
}

/**
 * @param {[string, string][]} columns Each a heading and its cells' class.
 * @param {(Node | string)[][]} rows
 */
export function table(columns, rows) {
  const headings = columns.map(([name, kind]) => element('th', { scope: 'col', class: kind }, name));
  const lines = rows.map(cells =>
    element('tr', {}, ...cells.map((cell, i) => element('td', { class: `clipped ${columns[i][1]}` }, cell))));
  return element('table', {}, element('thead', {}, element('tr', {}, ...headings)), element('tbody', {}, ...lines));
}

/**
 * Shows the children, or hides the section if there are none.
 * @param {string} id
 * @param {(Node | string)[]} children
 */
export function fill(id, children) {
  byId(id).replaceChildren(...children);
  byId(id).hidden = children.length === 0;
}

/** @param {() => void} redraw */
export function keepingFocus(redraw) {
  const focused = document.activeElement;
  const key = focused && focused.getAttribute('data-key');
  redraw();
  const again = key && document.querySelector(`[data-key="${CSS.escape(key)}"]`);
  if (again instanceof HTMLElement) again.focus({ preventScroll: true });
}
