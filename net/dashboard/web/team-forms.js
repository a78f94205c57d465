// Forms and buttons that change something on the team server.

import { post } from './api.js';
import { button, element, fill } from './dom.js';
import { showFailure } from './team-cells.js';

/**
 * @param {string} label
 * @param {string} name
 * @param {Record<string, string>} attributes
 */
export function input(label, name, attributes = {}) {
  return element('label', {}, label, element('input', { name, ...attributes }));
}

/**
 * @param {string} label
 * @param {string} name
 * @param {string[][]} options Each a value and its text.
 */
export function select(label, name, options) {
  return element('label', {}, label, element('select', { name }, ...options.map(([value, text]) => element('option', { value }, text))));
}

/**
 * Shows the server's refusal beneath the fields, which keep their values.
 * @param {string} id
 * @param {string} action
 * @param {(values: Record<string, any>) => Promise<void>} send
 * @param {...HTMLElement} fields
 */
export function form(id, action, send, ...fields) {
  const problem = element('p', { class: 'bad', role: 'alert' });
  const submit = element('button', { class: 'primary' }, action);
  const made = /** @type {HTMLFormElement} */ (element('form', { id, class: 'fields' }, ...fields, submit, problem));
  made.addEventListener('submit', event => {
    event.preventDefault();
    /** @type {Record<string, FormDataEntryValue>} */
    const values = {};
    new FormData(made).forEach((value, name) => { values[name] = value; });
    problem.textContent = '';
    submit.toggleAttribute('disabled', true);
    send(values).catch(error => { problem.textContent = error.message; }).finally(() => submit.toggleAttribute('disabled', false));
  });
  return made;
}

/**
 * A button that asks, and then posts.
 * @param {string} label
 * @param {string} question
 * @param {string} route
 * @param {Record<string, string | number>} body
 * @param {(reply: any) => unknown} then
 */
export function change(label, question, route, body, then) {
  return button(`${route}:${Object.values(body)[0]}`, {}, () => {
    if (!confirm(question)) return;
    fill('error', []);
    post(`/v1/team/${route}`, JSON.stringify(body)).then(then).catch(showFailure);
  }, label);
}

/**
 * Only its hash is kept, so it cannot be shown again.
 * @param {string} explanation
 * @param {string} text
 */
export function secret(explanation, text) {
  const copy = button('copy', { class: 'quiet' }, () => navigator.clipboard.writeText(text).then(() => { copy.textContent = 'Copied'; }), 'Copy');
  return element('div', { class: 'secret', role: 'status' }, element('p', {}, `${explanation} It is shown only now.`), element('code', {}, text), copy);
}
