/** The list of takes, to play in the browser and to download. */
import { find, make } from "./dom.js";
import { fetchJson } from "./link.js";
import { clockText } from "./transport.js";

/** @typedef {{name: string, file: string, score: string, seconds: number}} Take */

/** @param {string} file */
const urlOf = (file) => `/takes/${encodeURIComponent(file)}`;

/** @param {import("./link.js").Link} link */
export function setUpTakes(link) {
  const player = find("player", HTMLAudioElement);

  /** @param {Take} take */
  function makeRow({ name, file, score, seconds }) {
    const play = make("button", { class: "play", "aria-label": `Play ${name}` });
    play.addEventListener("click", () => {
      player.hidden = false;
      player.autoplay = true;
      player.src = urlOf(file);
      player.setAttribute("aria-label", name);
    });
    /**
     * @param {string} label
     * @param {string} target
     */
    const download = (label, target) =>
      make("a", { href: urlOf(target), download: "", "aria-label": `Download ${target}` }, label);
    return make("li", {}, play, make("span", { class: "name" }, name),
      make("span", { class: "readout" }, clockText(seconds)),
      download("wav", file), download("score", score));
  }

  let requests = 0;
  async function refresh() {
    const request = ++requests;
    const takes = /** @type {Take[] | null} */ (await fetchJson("/takes"));
    if (!takes || request !== requests) return;
    find("takes", HTMLElement).replaceChildren(...takes.map(makeRow));
    find("no-takes", HTMLElement).hidden = takes.length > 0;
  }

  link.on("up", () => {
    link.send("/notify", 1);
    refresh();
  });
  link.on("/notify.reply", refresh);
}
