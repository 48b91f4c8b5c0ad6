// Small helpers for lists of any length, which spreading into `Math.max` is not.

export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const most = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const unique = (values) => [...new Set(values)];

/** A map from each key to its rows, in order of first appearance. */
export function grouped(rows, keyOf) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOf(row);
    if (groups.has(key)) groups.get(key).push(row);
    else groups.set(key, [row]);
  }
  return groups;
}

/** One map key for several ids. No id holds a NUL. */
export const keyOf = (...ids) => ids.join("\0");
