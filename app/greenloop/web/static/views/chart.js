// An element that holds one ECharts chart, and the style that all charts share.

import { init } from "../vendor/echarts.esm.min.js";
import { h } from "./dom.js";
import { compact } from "./format.js";

export const COLOURS = {
  ink: "#1d2a27",
  muted: "#566661",
  faint: "#9aa8a3",
  line: "#dde3e0",
  accent: "#14715a",
  pale: "#8fbfb1",
  blue: "#2f6fb0",
  orange: "#d2700f",
};

const SHARED = {
  animation: false,
  textStyle: { fontFamily: getComputedStyle(document.body).fontFamily, color: COLOURS.muted },
};

/** It draws once it has a size, follows that size, and frees the chart when it leaves the page. */
class Chart extends HTMLElement {
  instance = null;
  /** ECharts event name to its listener. */
  listeners = {};
  #option = null;
  #observer = new ResizeObserver(() => this.#fit());

  connectedCallback() {
    this.#observer.observe(this);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
    this.instance?.dispose();
    this.instance = null;
  }

  draw(option) {
    this.#option = { ...SHARED, ...option };
    this.instance?.setOption(this.#option, { replaceMerge: ["series"] });
    return this;
  }

  #fit() {
    if (!this.clientWidth || !this.clientHeight) return;
    if (this.instance) return this.instance.resize();
    this.instance = init(this);
    for (const [name, listener] of Object.entries(this.listeners)) this.instance.on(name, listener);
    if (this.#option) this.instance.setOption(this.#option);
  }
}

customElements.define("greenloop-chart", Chart);

export function chart(label, listeners = {}) {
  return Object.assign(h("greenloop-chart", { role: "img", "aria-label": label }), { listeners });
}

/** `describe` gives a title and pairs of a label and a value. ECharts would read a string as HTML. */
export function tooltip(describe, trigger = "item") {
  const formatter = (params) => {
    const [title, ...pairs] = describe(params).filter(Boolean);
    return h(
      "div.tip",
      h("strong", title),
      h(
        "dl",
        pairs.map(([name, value]) => [h("dt", name), h("dd", value)]),
      ),
    );
  };
  return { trigger, formatter, confine: true, transitionDuration: 0, borderColor: COLOURS.line, padding: 8 };
}

export function valueAxis(name, more = {}) {
  return {
    type: "value",
    name,
    nameLocation: "middle",
    nameGap: 28,
    nameTextStyle: { color: COLOURS.muted },
    scale: true,
    splitNumber: 4,
    axisLine: { show: false },
    axisTick: { show: false },
    axisLabel: { formatter: compact, hideOverlap: true, color: COLOURS.muted },
    splitLine: { lineStyle: { color: COLOURS.line } },
    ...more,
  };
}

export function categoryAxis(data, more = {}) {
  const axisLabel = { color: COLOURS.ink, width: 170, overflow: "truncate" };
  const axisLine = { lineStyle: { color: COLOURS.faint } };
  return { type: "category", data, axisLabel, axisLine, axisTick: { show: false }, ...more };
}

/** The margins around the axes' labels. */
export function grid(more = {}) {
  return { left: 8, right: 16, top: 14, bottom: 6, outerBoundsMode: "same", ...more };
}

/** `entries` are pairs of a label and the class of its swatch. */
export function legend(entries) {
  return h(
    "div.legend",
    entries.map(([label, swatch]) => h("span", h(`span.swatch.${swatch}`), label)),
  );
}
