// Numbers, times and names in words. Numbers are English like the text, so a comma is never a decimal mark.

const formatter = (options) => new Intl.NumberFormat("en", options).format;
const whole = formatter({ maximumFractionDigits: 0 });
const precise = formatter({ maximumSignificantDigits: 5 });
const share = formatter({ style: "percent", maximumFractionDigits: 1 });
const smallShare = formatter({ style: "percent", maximumSignificantDigits: 2 });
const BUILT_IN = new Set(["cost", "revenue", "profit", "emissions", "shortage"]);
// The labels that stand beside the objectives in the list of plans, and in a plan's figures.
const RESERVED = new Set([...BUILT_IN, "plan", "sites", "gap", "proven gap", "joint gap", "joint_gap"]);
const NOISE = 1e-9;
export const NONE = "–";

const isKnown = (value) => value !== null && value !== undefined;
const cleaned = (value) => (Math.abs(value) < NOISE ? 0 : value);
const withMinus = (text) => text.replace("-", "−");

export function number(value) {
  return isKnown(value) ? withMinus((Math.abs(value) >= 1000 ? whole : precise)(cleaned(value))) : NONE;
}

export function percent(value) {
  return isKnown(value) ? withMinus((Math.abs(value) < 0.001 ? smallShare : share)(cleaned(value))) : NONE;
}

export function signed(value, format = number) {
  return value >= NOISE ? `+${format(value)}` : format(value);
}

const short = formatter({ notation: "compact", maximumSignificantDigits: 5 });

/** For the ticks of an axis. */
export const compact = (value) => withMinus(short(cleaned(value)));

export const amount = (value, unit) => (unit ? `${number(value)} ${unit}` : number(value));
export const withUnit = (label, unit) => (unit ? `${label} (${unit})` : label);
export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

/** A name of the API, such as `process_sales`, as a label. */
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

/** A metric's name is the user's, and stays as it is, unless it would pass for one of the page's labels. */
export function objectiveName(name) {
  if (BUILT_IN.has(name)) return words(name);
  return RESERVED.has(name.toLowerCase().replace(/( \(metric\))+$/, "")) ? `${name} (metric)` : name;
}

export const objectiveLabel = ({ name, unit }) => withUnit(objectiveName(name), unit);

export function moment(text) {
  return new Date(text).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });
}

export function listed(names, limit = 6) {
  const more = names.length > limit ? ` and ${number(names.length - limit)} more` : "";
  return names.slice(0, limit).join(", ") + more;
}

/** Rising periods as runs: "1–3, 5". */
export function spans(periods) {
  const starts = periods.filter((period, k) => periods[k - 1] !== period - 1);
  const ends = periods.filter((period, k) => periods[k + 1] !== period + 1);
  return starts.map((start, k) => (start === ends[k] ? start : `${start}–${ends[k]}`)).join(", ");
}
