// Picks the plan that the chosen one is compared with, and keeps it while others are chosen.

import { comparisonView } from "./comparison.js";
import { fill, h, select } from "./dom.js";
import { Slot } from "./slot.js";

export class Comparer {
  #source;
  #network;
  #rival = null;

  constructor(source, network) {
    this.#source = source;
    this.#network = network;
  }

  async view(front, plan) {
    const [slot, choice] = [new Slot(), h("label")];
    const others = front.solutions.filter(({ id }) => id !== plan.id && this.#source.canCompare(id, plan.id));
    const compare = (id) => slot.show(() => this.#comparison(id, plan, others));
    const keep = (id) => compare((this.#rival = id));
    const offer = (id) => fill(choice, others.length > 0 && picker(others, front, id, keep));
    const follow = (id) => {
      offer(id);
      keep(id);
    };
    const first = this.#firstRival(front, others);
    offer(first);
    await compare(first);
    return [h("div.controls", choice, this.#source.planIdIn && this.#link(follow)), slot.element];
  }

  #firstRival(front, others) {
    const isForeign = this.#rival && !front.solutions.some(({ id }) => id === this.#rival);
    const wanted = [this.#rival, front.recommended].find((id) => others.some((each) => each.id === id));
    return isForeign ? this.#rival : (wanted ?? others[0]?.id);
  }

  async #comparison(id, plan, others) {
    if (!id) return h("p.empty", "This front has no other plan.");
    const rival = others.find((each) => each.id === id);
    const names = [rival ? `Plan ${rival.number}` : "Linked plan", `Plan ${plan.number}`];
    return comparisonView(await this.#source.comparison(id, plan.id), names, this.#network);
  }

  #link(follow) {
    const onchange = ({ target }) => target.value.trim() && follow(this.#source.planIdIn(target.value));
    return h(
      "label",
      "A plan of another job",
      h("input", { onchange, placeholder: "Paste its link", size: 28 }),
    );
  }
}

function picker(others, front, chosen, keep) {
  const choices = others.map(({ id, number }) => [
    id,
    `Plan ${number}${id === front.recommended ? " ★" : ""}`,
  ]);
  if (!others.some(({ id }) => id === chosen)) choices.unshift([chosen, "Linked plan"]);
  return ["Compare with", select(choices, chosen, { onchange: ({ target }) => keep(target.value) })];
}
