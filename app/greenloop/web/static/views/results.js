// A front beside its chosen plan. The page and the report both show this.

import { diagnosisView } from "./diagnosis.js";
import { fill, h, notes } from "./dom.js";
import { warningList } from "./faults.js";
import { counted } from "./format.js";
import { FrontChart } from "./front-chart.js";
import { planList } from "./plan-list.js";
import { PlanView } from "./plan.js";

export class Results {
  element = h("div.results");
  #heading = h("h2");
  #list = h("div.plans");
  #remarks = h("div.remarks");
  #network;
  #plan;
  #chart;
  #front;
  #chosen;
  #onChoose;

  /** `source` gives a plan's details: see page/source.js. */
  constructor(source, network, { chosen = null, onChoose = () => {} } = {}) {
    this.#network = network;
    this.#plan = new PlanView(source, network);
    this.#chosen = chosen;
    this.#onChoose = onChoose;
  }

  /** Called again whenever the front changes. Its outcome is null until the job has ended. */
  show(front, warnings) {
    this.#front = { ...front, solutions: front.solutions.map((plan, k) => ({ ...plan, number: k + 1 })) };
    if (front.outcome && !front.solutions.length) {
      this.element.className = "no-results";
      return fill(this.element, diagnosisView(front), warningList(warnings));
    }
    if (!this.#chart) this.#layOut(warnings);
    this.#heading.textContent = counted(front.solutions.length, "plan");
    fill(this.#remarks, notes(front.notes));
    if (front.outcome && !this.#chosen) this.#onChoose((this.#chosen = front.recommended));
    // A row that is replaced under a pressed button would lose its click.
    if (front.outcome || !this.#list.matches(":active")) this.#draw();
  }

  #layOut(warnings) {
    this.#chart = new FrontChart(this.#front.objectives, (id) => this.#choose(id));
    this.element.classList.toggle("wide", this.#front.objectives.length > 2);
    const rest = h("div.scrolls", this.#list, this.#remarks, warningList(warnings));
    const front = h(
      "section.card.front",
      { "aria-label": "The front" },
      this.#heading,
      this.#chart.element,
      rest,
    );
    fill(this.element, front, this.#plan.element);
  }

  #choose(id) {
    this.#chosen = id;
    this.#onChoose(id);
    this.#draw();
    this.#list.querySelector(":checked")?.closest("tr").scrollIntoView({ block: "nearest" });
  }

  #draw() {
    const hadFocus = this.#list.contains(document.activeElement);
    const shown = this.#list.querySelectorAll("tbody tr").length;
    this.#chart.draw(this.#front, this.#chosen);
    fill(
      this.#list,
      planList(this.#front, this.#network, this.#chosen, shown, (id) => this.#choose(id)),
    );
    if (hadFocus)
      (this.#list.querySelector(":checked") ?? this.#list.querySelector("input"))?.focus({
        preventScroll: true,
      });
    this.#plan.show(this.#front, this.#chosen);
  }
}
