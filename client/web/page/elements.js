// The page's own elements. Text goes in through textContent alone, so none is taken for markup.

import { ServerError } from "./server.js";

/** @param {string} id */
export function element(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} id Of an input, a select or a textarea. */
export function control(id) {
  return /** @type {HTMLInputElement} */ (element(id));
}

/** @param {unknown} error Null hides the last one. */
export function showError(error) {
  element("error").hidden = error === null;
  element("error").textContent = error instanceof Error ? error.message : "";
  if (error instanceof ServerError && error.code === 401) element("sign-in").hidden = false;
}
