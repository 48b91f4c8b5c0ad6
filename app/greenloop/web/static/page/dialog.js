// A modal form.

import { button, h } from "../views/dom.js";
import { attempt } from "./actions.js";

/** Resolves to whether it was confirmed. If `confirm` fails, the form stays and shows why. */
export function dialog(title, fields, verb, confirm) {
  const [errors, submit] = [h("div"), h("button.primary", verb)];
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(submit, errors, async () => {
      await confirm();
      element.close("confirmed");
    });
  };
  const buttons = h(
    "div.actions",
    button("Cancel", () => element.close()),
    submit,
  );
  const element = h(
    "dialog",
    { "aria-label": title },
    h("form", { onsubmit }, h("h2", title), fields, errors, buttons),
  );
  document.body.append(element);
  element.showModal();
  return new Promise((resolve) => {
    element.addEventListener("close", () => {
      element.remove();
      resolve(element.returnValue === "confirmed");
    });
  });
}
