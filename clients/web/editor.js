/** One kit sound's parameters and the master's, as OSCQuery describes them. */
import { find, onStrike } from "./dom.js";
import { fetchJson } from "./link.js";
import { makeControl } from "./sliders.js";

/** @typedef {import("./link.js").Link} Link */
/** @typedef {import("./sliders.js").QueryNode} QueryNode */

/** These route and schedule a sound rather than shape it. */
const LEFT_OUT = ["velocity", "after", "seed", "choke", "bus"];
/** Our own changes come back too, and must not pull a slider from under the finger. */
const ECHO_MS = 600;

/**
 * Returns a function that fills the box with the controls beneath a path, and keeps them current.
 * @param {Link} link
 * @param {HTMLElement} box
 */
function makeRack(link, box) {
  /** @type {[string, QueryNode][]} */
  let leaves = [];
  let requests = 0;

  /** @param {[string, QueryNode]} leaf */
  function connect([name, node]) {
    let movedAt = -Infinity;
    const control = makeControl(name.replaceAll("_", " "), node, (value) => {
      movedAt = performance.now();
      link.send(node.FULL_PATH, value);
    });
    link.listen(node.FULL_PATH, ([value]) => {
      if (value !== undefined && performance.now() - movedAt > ECHO_MS) control.show(value);
    });
    return control.element;
  }

  /** @param {string} path */
  return async (path) => {
    const request = ++requests;
    const parent = /** @type {QueryNode | null} */ (await fetchJson(path));
    if (request !== requests) return;
    for (const [, node] of leaves) link.ignore(node.FULL_PATH);
    leaves = Object.entries(parent?.CONTENTS ?? {})
      .filter(([name, node]) => node.VALUE && !LEFT_OUT.includes(name));
    box.replaceChildren(...leaves.map(connect));
    box.dataset.path = parent?.FULL_PATH ?? "";
  };
}

/**
 * Returns a function that turns the editor to a sound.
 * @param {Link} link
 */
export function setUpEditor(link) {
  const panel = find("sound-panel", HTMLElement);
  const menu = find("sound", HTMLSelectElement);
  const showParams = makeRack(link, find("params", HTMLElement));
  const showMaster = makeRack(link, find("master", HTMLElement));

  // Nothing is fetched while the panel is out of sight, so drumming has the Wi-Fi to itself.
  function refresh() {
    if (panel.offsetParent && menu.value) showParams(`/kit/${encodeURIComponent(menu.value)}`);
  }
  new IntersectionObserver(refresh).observe(panel);
  menu.addEventListener("change", refresh);

  link.on("/kit.reply", (args) => {
    const chosen = menu.value;
    const names = args.map(String);
    menu.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
    refresh();
    showMaster("/master");
  });
  onStrike(find("audition", HTMLElement), () => link.send(`/kit/${menu.value}`));
  find("save", HTMLElement).addEventListener("click", () => link.send("/save"));
  find("reset", HTMLElement).addEventListener("click", () => {
    if (confirm("Put every sound back as it came?")) link.send("/reset");
  });

  /** @param {string} name */
  return (name) => {
    if (menu.value === name) return;
    menu.value = name;
    refresh();
  };
}
