// A new job: choose a network, see what is wrong with it, and say what to ask of it.

import { button, h } from "../views/dom.js";
import { warningList } from "../views/faults.js";
import { counted } from "../views/format.js";
import { Slot } from "../views/slot.js";
import { action } from "./actions.js";
import { download, path, post, read } from "./api.js";
import { exampleDraft, fileDraft } from "./reading.js";
import { settingsForm } from "./settings.js";

export async function startPage(signal) {
  const { items: examples } = await read("v1/examples", signal);
  const next = new Slot(h("div", h("p.empty", "Choose a network to go on.")));
  const chosen = h("h2", { tabindex: -1 }, "Settings");
  const choose = async (name, makeDraft) => {
    chosen.textContent = name;
    next.element.replaceChildren(h("p.empty", "Checking…"));
    await next.show(async () => draftView(await makeDraft()));
    chosen.focus();
  };
  const example = (each) =>
    h(
      "li",
      button(each.title, () => choose(each.title, () => exampleDraft(each)), { title: each.description }),
    );
  document.title = "New job · Greenloop";
  return h(
    "div.narrow",
    h("h1", "New job"),
    h(
      "div.start",
      h(
        "section.card",
        h("h2", "Network"),
        dropZone((files) => choose(files[0].name, () => fileDraft(files))),
        h("h3", "Or an example"),
        h("ul.examples", examples.map(example)),
      ),
      h("section.card", chosen, next.element),
    ),
  );
}

function dropZone(receive) {
  const take = (files) => files.length > 0 && receive([...files]);
  const onchange = ({ target }) => {
    take(target.files);
    target.value = ""; // So that the same file can be chosen again once it is mended.
  };
  const input = h("input.unseen", { type: "file", accept: ".xlsx,.xlsm,.zip,.json", onchange });
  const drag = (event) => {
    event.preventDefault();
    event.currentTarget.classList.toggle("over", event.type === "dragover");
    if (event.type === "drop") take(event.dataTransfer.files);
  };
  const words = [
    h("strong", "Drop a file here, or choose one"),
    h("span.muted", "Excel workbook, zip of CSV files, or JSON"),
  ];
  const errors = h("div");
  const template = action(
    "Download an empty workbook",
    errors,
    () => download("v1/template", "network.xlsx"),
    { class: "link" },
  );
  return [
    h("label.drop", { ondragover: drag, ondragleave: drag, ondrop: drag }, input, words),
    template,
    errors,
  ];
}

function draftView(draft) {
  if (draft.study) return studyStarter(draft.study);
  const { size, warnings } = draft.report;
  const counts = ["site", "item", "lane", "period"].map((noun) => counted(size[`${noun}s`], noun));
  const about = draft.instance.description && h("p.about", draft.instance.description);
  return [h("p.muted", counts.join(" · ")), about, warningList(warnings), settingsForm(draft)];
}

function studyStarter(study) {
  const errors = h("div");
  const start = async () => (location.hash = path`#/studies/${(await post("v1/studies", study)).id}`);
  return [
    h("p", "This file is a study, and holds its own settings."),
    errors,
    action("Start", errors, start, { class: "primary" }),
  ];
}
