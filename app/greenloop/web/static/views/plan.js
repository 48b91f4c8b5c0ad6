// One plan: its values, and a tab for each way to look at it.

import { NetworkMap } from "../map/view.js";
import { breakdownView } from "./breakdown.js";
import { Comparer } from "./comparer.js";
import { fill, h } from "./dom.js";
import { flowsView } from "./flows.js";
import { number, objectiveName } from "./format.js";
import { periodsView } from "./periods.js";
import { gap, jointGapLabel, showsJointGap } from "./plan-list.js";
import { scenarioPicker, scenariosView } from "./scenarios.js";
import { Tabs } from "./tabs.js";
import { usageView } from "./usage.js";

const TABLES = ["openings", "flows", "tours"];

export class PlanView {
  element = h("section.card.plan", { "aria-label": "The chosen plan" });
  #title = h("h2");
  #actions = h("div.actions");
  #values = h("dl.values");
  #picker = h("div");
  #source;
  #network;
  #tabs;
  #front;
  #plan;
  #tables;
  #scenarios;
  #scenario;

  constructor(source, network) {
    const [map, comparer] = [new NetworkMap(network), new Comparer(source, network)];
    this.#source = source;
    this.#network = network;
    this.#tabs = new Tabs("Views of the plan", {
      Network: () => this.#withTables((tables) => map.show(tables)),
      Breakdown: async () => {
        const breakdown = await source.breakdown(this.#plan.id);
        return [scenariosView(breakdown, network), breakdownView(breakdown, network)];
      },
      Utilisation: async () =>
        usageView(await source.usage(this.#plan.id, await this.#currentScenario()), network),
      Flows: () => this.#withTables((tables) => flowsView(tables, network)),
      Profit: async () => periodsView(await source.breakdown(this.#plan.id), network),
      Compare: () => comparer.view(this.#front, this.#plan),
    });
  }

  show(front, id) {
    const [earlier, plan] = [this.#plan, front.solutions.find((each) => each.id === id)];
    [this.#front, this.#plan] = [front, plan];
    if (!plan) return fill(this.element, h("p.empty", prompt(front, id)));
    fill(
      this.#title,
      `Plan ${plan.number}`,
      plan.id === front.recommended && h("span.badge.fair", "Recommended"),
    );
    fill(this.#values, this.#figures());
    if (plan.id === earlier?.id) return;
    this.#tables = null;
    fill(
      this.#actions,
      this.#source.downloads?.(plan.id, () => `plan-${this.#plan.number}`),
    );
    if (!earlier)
      fill(
        this.element,
        h("header", this.#title, this.#actions),
        this.#values,
        this.#picker,
        this.#tabs.element,
      );
    this.#tabs.show();
  }

  /** The map, the flows and the utilisation of a stochastic plan are those of one scenario. */
  async #currentScenario() {
    this.#scenarios ??= await this.#source.scenarios(this.#plan.id);
    if (this.#scenarios.length && !this.#scenario) {
      const choose = (name) => {
        [this.#scenario, this.#tables] = [name, null];
        this.#tabs.show();
      };
      this.#scenario = this.#scenarios[0];
      fill(this.#picker, scenarioPicker(this.#scenarios, choose));
    }
    return this.#scenario;
  }

  /** The map is shared by all plans, so tables that come too late must not reach it. */
  async #withTables(use) {
    const [{ id }, scenario] = [this.#plan, await this.#currentScenario()];
    const read = async (name) => [name, await this.#source.table(id, name, scenario)];
    const tables = this.#tables ?? Object.fromEntries(await Promise.all(TABLES.map(read)));
    return id === this.#plan?.id && scenario === this.#scenario ? use((this.#tables = tables)) : null;
  }

  /** The job's objectives, and those others that say something. */
  #figures() {
    const { values } = this.#plan;
    const asked = this.#front.objectives.map(({ name }) => name);
    const tells = (name) => Math.abs(values[name === "profit" ? "revenue" : name]) > 1e-6;
    const names = [...asked, ...Object.keys(values).filter((name) => !asked.includes(name) && tells(name))];
    const figure = (label, value, unit) =>
      h("div", h("dt", label), h("dd", value, unit && h("small", ` ${unit}`)));
    return [
      names.map((name) => figure(objectiveName(name), number(values[name]), this.#network.unitOf(name))),
      figure("Proven gap", gap(this.#plan.gap)),
      showsJointGap(this.#front) && figure(jointGapLabel(), gap(this.#plan.joint_gap)),
    ];
  }
}

function prompt(front, id) {
  if (id) return "That plan is no longer on the front: a better one has replaced it. Choose another.";
  return front.solutions.length
    ? "Choose a plan to see its network."
    : "Plans appear as the search finds them.";
}
