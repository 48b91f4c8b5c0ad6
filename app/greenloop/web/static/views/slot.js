// A place for content that takes a while, or may fail.

import { fill, h } from "./dom.js";
import { errorBox } from "./faults.js";

export class Slot {
  #latest = null;

  constructor(element = h("div")) {
    this.element = element;
  }

  /** Keeps the old content until `make` is done. Of overlapping calls, the last one counts. */
  async show(make) {
    const mine = (this.#latest = Symbol());
    this.element.setAttribute("aria-busy", "true");
    const content = await Promise.resolve().then(make).catch(errorBox);
    if (mine !== this.#latest) return;
    if (content !== this.element.firstChild) fill(this.element, content); // Moving a chart would rebuild it.
    this.element.removeAttribute("aria-busy");
  }
}
