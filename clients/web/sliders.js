/** A labelled control for one OSCQuery node: a slider for a number, a menu for a choice. */
import { make } from "./dom.js";
import { clamp, powerScale, scaleFor } from "./scales.js";

/** @typedef {import("./osc.js").Arg} Arg */
/**
 * @typedef {object} QueryNode
 * @property {string} FULL_PATH
 * @property {string} [TYPE]
 * @property {string} [DESCRIPTION]
 * @property {string[]} [UNIT]
 * @property {(Arg | null)[]} [VALUE] null where it follows from other values
 * @property {{MIN?: number, MAX?: number, VALS?: string[]}[]} [RANGE]
 * @property {Record<string, QueryNode>} [CONTENTS]
 */
/** @typedef {{element: HTMLElement, show: (value: Arg) => void}} Control */

/** @type {Record<string, string>} */
const UNITS = { "time.hz": " Hz", "time.second": " s" };
const STEPS = 200;

/**
 * @param {string} name
 * @param {string[]} choices
 * @param {(value: Arg) => void} change
 * @returns {Control}
 */
function makeMenu(name, choices, change) {
  const menu = make("select", { "aria-label": name }, ...choices.map((word) => new Option(word, word)));
  menu.addEventListener("change", () => change(menu.value));
  return {
    element: make("label", {}, make("span", {}, name), menu),
    show(value) {
      const word = typeof value === "number" ? (choices[value] ?? "") : value;
      if (![...menu.options].some((option) => option.value === word)) menu.add(new Option(word, word));
      menu.value = word;
    },
  };
}

/**
 * @param {string} name
 * @param {QueryNode} node
 * @param {(value: Arg) => void} change
 * @returns {Control}
 */
function makeSlider(name, node, change) {
  const { MIN = 0, MAX = 1 } = node.RANGE?.[0] ?? {};
  const isWhole = node.TYPE === "i";
  const isStepped = isWhole && MAX - MIN <= STEPS;
  const steps = isStepped ? MAX - MIN : STEPS;
  const scale = isStepped ? powerScale(MIN, MAX, 1) : scaleFor(MIN, MAX);
  const slider = make("input", { type: "range", max: steps, value: 0, "aria-label": name });
  const readout = make("span", { class: "readout", "aria-hidden": "true" }, "auto");

  /** @param {number} value */
  const rounded = (value) => (isWhole ? Math.round(value) : +(+value.toPrecision(3)).toFixed(4));
  /** @param {number} value */
  const print = (value) => {
    readout.textContent = rounded(value) + (UNITS[node.UNIT?.[0] ?? ""] ?? "");
    slider.setAttribute("aria-valuetext", readout.textContent);
    slider.style.setProperty("--fill", `${slider.valueAsNumber / steps}`);
  };
  slider.addEventListener("input", () => {
    const value = clamp(rounded(scale.value(slider.valueAsNumber / steps)), MIN, MAX);
    print(value);
    change(value);
  });
  return {
    element: make("label", {}, make("span", {}, name), slider, readout),
    show(arg) {
      const value = clamp(Number(arg), MIN, MAX);
      slider.value = `${scale.position(value) * steps}`;
      print(value);
    },
  };
}

/**
 * @param {string} name
 * @param {QueryNode} node
 * @param {(value: Arg) => void} change
 */
export function makeControl(name, node, change) {
  const choices = node.RANGE?.[0]?.VALS;
  const control = choices ? makeMenu(name, choices, change) : makeSlider(name, node, change);
  const value = node.VALUE?.[0] ?? null;
  control.element.title = node.DESCRIPTION ?? "";
  if (value !== null) control.show(value);
  return control;
}
