// Builds elements. Strings only ever become text nodes or attribute values, so users' text stays text.

/** `h("p.muted", {title}, "text")`. The properties are optional, and those named `on…` are listeners. */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const properties = content[0]?.constructor === Object ? content.shift() : {};
  for (const [name, value] of Object.entries(properties)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isShown(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, content);
}

/** Replaces the children. Lists are flattened, and null, undefined and false are left out. */
export function fill(element, ...content) {
  element.replaceChildren(...content.flat(Infinity).filter(isShown));
  return element;
}

function isShown(value) {
  return value !== null && value !== undefined && value !== false;
}

/** The content security policy forbids the `style` attribute, but not this. */
export function styled(element, properties) {
  for (const [name, value] of Object.entries(properties)) element.style.setProperty(name, value);
  return element;
}

export function button(label, onclick, properties = {}) {
  return h("button", { type: "button", onclick, ...properties }, label);
}

/** `choices` are pairs of a value and its label. */
export function select(choices, chosen, properties) {
  const options = choices.map(([value, label]) => h("option", { value, selected: value === chosen }, label));
  return h("select", properties, options);
}

export function section(title, ...content) {
  return h("section.part", h("h3", title), content);
}

export function notes(texts) {
  return (
    texts.length > 0 &&
    h(
      "ul.notes",
      texts.map((text) => h("li", text)),
    )
  );
}
