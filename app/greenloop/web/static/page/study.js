// A study, live until it ends.

import { fill, h, select } from "../views/dom.js";
import { errorBox, warningList } from "../views/faults.js";
import { objectiveLabel } from "../views/format.js";
import { hasEnded } from "../views/status.js";
import { studyCharts } from "../views/study-charts.js";
import { downloads } from "./actions.js";
import { path, read } from "./api.js";
import { isPassing, pause } from "./events.js";
import { Head } from "./head.js";
import { studyTables } from "./study-tables.js";

export async function studyPage(signal, id) {
  const url = path`v1/studies/${id}`;
  const study = await read(url, signal);
  const head = new Head(study.name ?? "Unnamed study", url);
  const body = new StudyBody(study);
  const refresh = async (state) => {
    body.show(await read(`${url}/table`, signal));
    head.show(state);
    return state;
  };
  head.offer(downloads("the study", `${url}/table`, { CSV: "csv" }, () => "study", head.errors));
  await refresh(study);
  const next = () => read(`${url}?wait=2`, signal).then(refresh);
  follow(study, next, head).catch((error) => fill(head.errors, errorBox(error)));
  return h("div.study", head.element, warningList(study.warnings), body.element);
}

async function follow(study, next, head) {
  while (!hasEnded(study)) {
    try {
      study = await next();
    } catch (error) {
      if (!isPassing(error)) throw error;
      head.showLost();
      await pause();
    }
  }
}

class StudyBody {
  #charts = h("div");
  #tables = h("section.card");
  #objective;
  #table;

  constructor({ kind, objectives }) {
    const onchange = ({ target }) => {
      this.#objective = objectives[target.selectedIndex];
      this.#draw();
    };
    const picker = select(
      objectives.map((each) => [each.name, objectiveLabel(each)]),
      null,
      { onchange },
    );
    const charts = h("section.card", h("div.controls", h("label", "Best value of", picker)), this.#charts);
    this.#objective = objectives[0];
    this.element = [kind !== "methods" && charts, this.#tables];
  }

  show(table) {
    if (JSON.stringify(table) === JSON.stringify(this.#table)) return;
    this.#table = table;
    fill(this.#tables, studyTables(table));
    if (table.kind !== "methods") this.#draw();
  }

  #draw() {
    fill(this.#charts, studyCharts(this.#table, this.#objective));
  }
}
