// Tabs that follow the arrow keys. A panel is made only when it is shown.

import { button, h } from "./dom.js";
import { Slot } from "./slot.js";

export class Tabs {
  #panel = new Slot(h("div.panel", { role: "tabpanel", tabindex: 0 }));
  #buttons;
  #makers;
  #chosen = 0;

  /** `panels` maps each title to a function that makes its content. */
  constructor(label, panels) {
    this.#makers = Object.values(panels);
    this.#buttons = Object.keys(panels).map((title, k) => button(title, () => this.show(k), { role: "tab" }));
    const onkeydown = (event) => this.#move(event);
    const list = h("div.tablist", { role: "tablist", "aria-label": label, onkeydown }, this.#buttons);
    this.element = h("div.tabs", list, this.#panel.element);
  }

  show(chosen = this.#chosen) {
    this.#chosen = chosen;
    this.#buttons.forEach((each, k) => {
      each.setAttribute("aria-selected", k === chosen);
      each.tabIndex = k === chosen ? 0 : -1;
    });
    this.#panel.element.setAttribute("aria-label", this.#buttons[chosen].textContent);
    this.#panel.show(this.#makers[chosen]);
  }

  #move(event) {
    const target = { ArrowLeft: this.#chosen - 1, ArrowRight: this.#chosen + 1, Home: 0, End: -1 }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    this.show((target + this.#buttons.length) % this.#buttons.length);
    this.#buttons[this.#chosen].focus();
  }
}
