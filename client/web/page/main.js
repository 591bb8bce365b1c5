// Shows the view that the address names, and starts it again whenever its inputs change.

import { drawChannel, showDesignView } from "./design_view.js";
import { control, element } from "./elements.js";
import { showLoadView } from "./load_view.js";
import { useToken } from "./server.js";

const VIEWS = { design: showDesignView, load: showLoadView };
let running = new AbortController();

function refresh() {
  const shown = location.hash === "#load" ? "load" : "design";
  for (const name of Object.keys(VIEWS)) {
    element(`${name}-view`).hidden = name !== shown;
    element(`to-${name}`).setAttribute("aria-current", String(name === shown));
  }
  running.abort();
  running = new AbortController();
  VIEWS[shown](running.signal);
}

addEventListener("hashchange", refresh);
element("link").addEventListener("input", ({ target }) => {
  if (target === control("size")) drawChannel();
  refresh();
});
element("draw").addEventListener("click", () => {
  drawChannel();
  refresh();
});
element("link").addEventListener("submit", (event) => event.preventDefault());
element("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  useToken(control("token").value);
  element("sign-in").hidden = true;
  refresh();
});
refresh();
