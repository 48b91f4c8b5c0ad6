// The API key. It is kept for this tab, or on request for this browser, and is never part of a URL.

import { h } from "../views/dom.js";
import { dialog } from "./dialog.js";

const NAME = "greenloop.key";
let asking = null;

export function storedKey() {
  return sessionStorage.getItem(NAME) ?? localStorage.getItem(NAME);
}

/** Resolves to whether the user saved. Requests that are refused together share one question. */
export function askForKey({ refused }) {
  asking ??= ask(refused).finally(() => (asking = null));
  return asking;
}

function ask(refused) {
  const key = h("input", {
    type: "password",
    autocomplete: "off",
    pattern: "\\s*[!-~]*\\s*",
    title: "A key has no spaces or accents.",
    required: refused,
  });
  key.value = refused ? "" : (storedKey() ?? "");
  const remember = h("input", { type: "checkbox", checked: localStorage.getItem(NAME) !== null });
  const fields = [
    h("p", reason(refused)),
    h("label.field", "Key", key),
    h("label.check", remember, "Remember it in this browser"),
  ];
  return dialog("API key", fields, "Save", () => store(key.value.trim(), remember.checked));
}

function reason(refused) {
  if (!refused) return "It is sent with every request to this server. Save an empty key to forget it.";
  return storedKey() ? "The server refused that key. Enter another." : "This server needs an API key.";
}

function store(key, remember) {
  for (const storage of [sessionStorage, localStorage]) storage.removeItem(NAME);
  if (key) (remember ? localStorage : sessionStorage).setItem(NAME, key);
}
