// The surface that a layout is drawn on, moved by pointer, by buttons or by keys.

import { registerMap } from "../vendor/echarts.esm.min.js";
import { chart, tooltip } from "../views/chart.js";
import { button, h } from "../views/dom.js";

const ZOOM_STEP = 1.5;
const ZOOMS = { min: 0.5, max: 500 };
const PAN_PIXELS = 60;
const PANS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const WHOLE = { zoom: 1, center: null };

export class Canvas {
  #chart = chart("The plan's network. The tabs Utilisation and Flows list what it shows.", {
    georoam: () => this.#remember(),
  });
  #view = WHOLE;
  #geo;
  #series;

  constructor(name, layout) {
    registerMap(name, { type: "FeatureCollection", features: layout.shapes.map(feature) });
    this.#geo = geo(name, layout);
    this.element = h(
      `div.canvas.${name.toLowerCase()}`,
      {
        tabindex: 0,
        role: "group",
        "aria-label": `${name}. Arrow keys move it.`,
        onkeydown: (event) => this.#pan(event),
      },
      this.#chart,
      h(
        "div.zoom",
        button("+", () => this.#zoom(ZOOM_STEP), { "aria-label": "Zoom in" }),
        button("−", () => this.#zoom(1 / ZOOM_STEP), { "aria-label": "Zoom out" }),
        button("Fit", () => this.#look(WHOLE)),
      ),
      layout.note && h("span.credit", layout.note),
    );
  }

  draw(series = this.#series) {
    this.#series = series.map((each) => ({ ...each, coordinateSystem: "geo", progressive: 0 }));
    this.#chart.draw({
      geo: { ...this.#geo, ...this.#view },
      series: this.#series,
      tooltip: tooltip(({ data }) => data.describe()),
    });
  }

  #look(view) {
    this.#view = { ...this.#view, ...view };
    this.draw();
  }

  #remember() {
    const { zoom, center } = this.#chart.instance.getModel().getComponent("geo").option;
    this.#view = { zoom, center };
  }

  #zoom(factor) {
    this.#look({ zoom: Math.max(ZOOMS.min, Math.min(ZOOMS.max, this.#view.zoom * factor)) });
  }

  #pan(event) {
    if (!(event.key in PANS)) return;
    event.preventDefault();
    const middle = [this.#chart.clientWidth / 2, this.#chart.clientHeight / 2];
    const pixel = middle.map((value, axis) => value + PAN_PIXELS * PANS[event.key][axis]);
    this.#look({ center: this.#chart.instance.convertFromPixel("geo", pixel) });
  }
}

/** Each has a name of its own. Under one name they would be one path, which is far slower to draw. */
function feature(coordinates, k) {
  return { type: "Feature", properties: { name: String(k) }, geometry: { type: "Polygon", coordinates } };
}

function geo(name, { box: [[left, bottom], [right, top]], isDiagram }) {
  return {
    map: name,
    boundingCoords: [
      [left, top],
      [right, bottom],
    ],
    ...{ left: 8, right: 8, top: 8, bottom: 8 },
    aspectScale: 1,
    preserveAspect: isDiagram ? false : "contain",
    roam: true,
    roamTrigger: "global",
    scaleLimit: ZOOMS,
    silent: true,
    itemStyle: isDiagram
      ? { areaColor: "#f4f7f5", borderWidth: 0 }
      : { areaColor: "#fbfcfa", borderColor: "#d0d9d5" },
  };
}
