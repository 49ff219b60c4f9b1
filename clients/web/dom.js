/** Finding and making elements. Text only ever goes in as text. */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} kind
 * @returns {T}
 */
export function find(id, kind) {
  const element = document.getElementById(id);
  if (!(element instanceof kind)) throw new Error(`the page lacks #${id}`);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, `${value}`);
  element.append(...children);
  return element;
}

/**
 * Leaves the same text alone, or a screen reader would say it again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * Fills a group with buttons of which one is down, and chooses that one.
 * @param {HTMLElement} group
 * @param {string[]} labels
 * @param {(index: number) => void} choose
 */
export function makeSwitch(group, labels, choose, first = 0) {
  const buttons = labels.map((label) => make("button", {}, label));
  /** @param {number} index */
  const press = (index) => {
    buttons.forEach((button, i) => button.setAttribute("aria-pressed", `${i === index}`));
    choose(index);
  };
  buttons.forEach((button, i) => onStrike(button, () => press(i)));
  group.replaceChildren(...buttons);
  press(first);
}

/**
 * Acts on touch-down, for any finger. Keyboards and screen readers only click, and give no place.
 * @param {HTMLElement} element
 * @param {(event: PointerEvent | null) => void} strike
 */
export function onStrike(element, strike) {
  let liftedAt = -Infinity;
  element.addEventListener("pointerdown", (event) => {
    if (event.button === 0) strike(event);
  });
  element.addEventListener("pointerup", (event) => (liftedAt = event.timeStamp));
  element.addEventListener("click", (event) => {
    if (event.timeStamp - liftedAt > 400) strike(null);
    liftedAt = -Infinity;
  });
}

/**
 * Where a pointer is, from 0 to 1 across and down an element.
 * @param {Element} element
 * @param {PointerEvent} event
 */
export function placeIn(element, event) {
  const box = element.getBoundingClientRect();
  return { x: (event.clientX - box.left) / box.width, y: (event.clientY - box.top) / box.height };
}

/**
 * @param {Element} element
 * @param {PropertyIndexedKeyframes} keyframes
 * @param {number} duration in milliseconds
 */
export function flash(element, keyframes, duration) {
  if (!matchMedia("(prefers-reduced-motion: reduce)").matches)
    element.animate(keyframes, { duration, easing: "ease-out" });
}
