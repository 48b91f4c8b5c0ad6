// A plan's network with its controls. They keep their state from plan to plan, so that differences stand out.

import { fill, h, select } from "../views/dom.js";
import { number } from "../views/format.js";
import { Canvas } from "./canvas.js";
import { layoutsOf } from "./layout.js";
import { lineSeries } from "./lines.js";
import { ALL_PERIODS, Scene } from "./scene.js";
import { siteSeries } from "./sites.js";

const SITES = { open: "Open", closed: "Closed", customer: "Customer" };
const LINES = { forward: "Forward", return: "Return", tour: "Tours" };

export class NetworkMap {
  #holder = h("div.holder");
  #key = h("div.legend", { role: "group", "aria-label": "What is shown" });
  #scale = h("span.muted");
  #hidden = new Set();
  #period = ALL_PERIODS;
  #network;
  #element;
  #layout;
  #canvas;
  #scene;

  constructor(network) {
    this.#network = network;
  }

  show(tables) {
    this.#element ??= this.#build();
    this.#scene = new Scene(tables, this.#network);
    const lines = Object.entries(LINES).filter(([kind]) => this.#scene.kinds.has(kind));
    fill(
      this.#key,
      [...Object.entries(SITES), ...lines].map(([kind, label]) => this.#toggle(kind, label)),
    );
    this.#draw();
    return this.#element;
  }

  #build() {
    const layouts = layoutsOf(this.#network);
    const names = Object.keys(layouts);
    const use = (name) => {
      this.#layout = layouts[name]();
      this.#canvas = new Canvas(name, this.#layout);
      fill(this.#holder, this.#canvas.element);
    };
    const onchange = ({ target }) => {
      use(target.value);
      this.#draw();
    };
    use(names[0]);
    const picker =
      names.length > 1 &&
      select(
        names.map((name) => [name, name]),
        names[0],
        { onchange, "aria-label": "Layout" },
      );
    return h(
      "div.network",
      this.#holder,
      h("div.controls", this.#key, this.#scale, picker),
      this.#network.periods > 1 && this.#slider(),
    );
  }

  #toggle(kind, label) {
    const onchange = ({ target }) => {
      if (target.checked) this.#hidden.delete(kind);
      else this.#hidden.add(kind);
      this.#draw();
    };
    const box = h("input", { type: "checkbox", checked: !this.#hidden.has(kind), onchange });
    return h("label", box, h(`span.swatch.${kind in LINES ? "stroke" : "site"}.${kind}`), label);
  }

  #slider() {
    const { periods } = this.#network;
    const output = h("output", "All periods");
    const oninput = ({ target }) => {
      this.#period = target.valueAsNumber;
      output.value = this.#period === ALL_PERIODS ? "All periods" : `Period ${this.#period} of ${periods}`;
      target.setAttribute("aria-valuetext", output.value);
      this.#draw();
    };
    const range = { type: "range", min: ALL_PERIODS, max: periods, value: ALL_PERIODS, oninput };
    return h(
      "div.slider",
      output,
      h("input", { ...range, "aria-label": "Period", "aria-valuetext": output.value }),
    );
  }

  #draw() {
    const shown = this.#scene.at(this.#period);
    this.#scale.textContent = shown.widest ? `Width is size moved, up to ${number(shown.widest)}` : "";
    const given = [shown, this.#layout, this.#network, this.#hidden];
    this.#canvas.draw([...lineSeries(...given), ...siteSeries(...given)]);
  }
}
