/** Which panel a small screen shows. A large one shows them all. */
import { find } from "./dom.js";

export function setUpTabs() {
  const tabs = [...document.querySelectorAll("nav button")];

  /** @param {Element | undefined} chosen */
  function show(chosen) {
    for (const tab of tabs) {
      tab.setAttribute("aria-current", `${tab === chosen}`);
      find(tab.getAttribute("aria-controls") ?? "", HTMLElement).classList.toggle("is-open", tab === chosen);
    }
  }

  for (const tab of tabs) tab.addEventListener("click", () => show(tab));
  show(tabs[0]);
}
