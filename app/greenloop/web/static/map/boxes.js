// A box is its lower left and its upper right corner.

import { least, most } from "../views/lists.js";

export function extent(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return [
    [least(xs), least(ys)],
    [most(xs), most(ys)],
  ];
}

export const span = ([[left, bottom], [right, top]]) => Math.max(right - left, top - bottom);

/** With a margin, so that even one point has a box with an area. */
export function boxAround(points, share = 0.05) {
  const [[left, bottom], [right, top]] = extent(points);
  const margin =
    share *
      span([
        [left, bottom],
        [right, top],
      ]) || 1;
  return [
    [left - margin, bottom - margin],
    [right + margin, top + margin],
  ];
}

export function overlap([[left, bottom], [right, top]], [low, high]) {
  return left <= high[0] && low[0] <= right && bottom <= high[1] && low[1] <= top;
}

/** As a polygon: a list of rings. */
export function rectangle([left, bottom], [right, top]) {
  return [
    [
      [left, bottom],
      [right, bottom],
      [right, top],
      [left, top],
      [left, bottom],
    ],
  ];
}
