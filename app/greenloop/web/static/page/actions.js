// Buttons whose work takes a while, and may fail.

import { button, fill } from "../views/dom.js";
import { errorBox } from "../views/faults.js";
import { download } from "./api.js";

/** Ignores `control` until the work is done. It is not disabled, since that would take its focus. */
export async function attempt(control, errors, work) {
  if (control.ariaDisabled) return;
  control.ariaDisabled = "true";
  fill(errors);
  try {
    await work();
  } catch (error) {
    fill(errors, errorBox(error));
  } finally {
    control.ariaDisabled = null;
  }
}

export function action(label, errors, work, properties) {
  return button(label, ({ currentTarget }) => attempt(currentTarget, errors, work), properties);
}

/** `formats` maps each label to the API's name of the format, which is also the file's suffix. */
export function downloads(what, url, formats, nameOf, errors) {
  return Object.entries(formats).map(([label, format]) => {
    const save = () => download(`${url}?format=${format}`, `${nameOf()}.${format}`);
    return action(label, errors, save, { class: "download", "aria-label": `Download ${what} as ${label}` });
  });
}
