// The top of a job or a study: its name, its state, and what can be done with it.

import { fill, h } from "../views/dom.js";
import { percent } from "../views/format.js";
import { badge, hasEnded, outcomeLine } from "../views/status.js";
import { action } from "./actions.js";
import { post } from "./api.js";

export class Head {
  errors = h("div");
  #state = h("div", { role: "status" });
  #progress = h("progress", { "aria-label": "Progress" });
  #stage = h("span.muted");
  #running;
  #actions = h("div.actions");
  #shown;

  /** `url` is that of the job or study. */
  constructor(name, url) {
    document.title = `${name} · Greenloop`;
    const cancel = action("Cancel", this.errors, () => post(`${url}/cancel`));
    this.#running = h("div.running", this.#progress, cancel, this.#stage);
    this.element = [
      h(
        "header.head",
        h("div.title", h("h1", { title: name }, name), this.#state, this.#running),
        this.#actions,
      ),
      this.errors,
    ];
  }

  show({ status, outcome, progress, stage }) {
    if (status !== this.#shown) fill(this.#state, outcome ? outcomeLine(outcome, status) : badge({ status }));
    this.#shown = status;
    this.#running.hidden = hasEnded({ status });
    this.#progress.value = progress;
    this.#stage.textContent = [percent(Math.floor(progress * 100) / 100), stage].filter(Boolean).join(" · ");
  }

  showLost() {
    this.#stage.textContent = "The connection is lost. Trying again…";
  }

  offer(...actions) {
    fill(this.#actions, actions);
  }
}
