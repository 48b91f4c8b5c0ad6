// The Mercator projection, and the outlines of the countries around a network.

import world from "../vendor/countries-50m.js";
import "../vendor/topojson-client.min.js";
import { boxAround, extent, overlap, span } from "./boxes.js";

const DEGREE = Math.PI / 180;
const SPECK = 1 / 200;
const FURTHEST_LATITUDE = 85;

function northing(latitude) {
  const bounded = Math.max(-FURTHEST_LATITUDE, Math.min(FURTHEST_LATITUDE, latitude));
  return Math.asinh(Math.tan(bounded * DEGREE)) / DEGREE;
}

/** It cuts the globe in the widest gap between the sites, so that a Pacific network stays in one piece. */
export function projection(longitudes) {
  const sorted = [...longitudes].sort((a, b) => a - b);
  const gapBefore = (k) => sorted[k] - (k ? sorted[k - 1] : sorted.at(-1) - 360);
  const west = sorted[sorted.reduce((best, _, k) => (gapBefore(k) > gapBefore(best) ? k : best), 0)];
  return (longitude, latitude) => [longitude < west ? longitude + 360 : longitude, northing(latitude)];
}

/** Only the polygons near the box that are more than specks, since all are drawn again at each step of a drag. */
export function land(box) {
  const near = boxAround(box, 1.2);
  const { features } = globalThis.topojson.feature(world, world.objects.countries);
  const polygons = features
    .filter(({ properties }) => properties.name !== "Antarctica") // It encloses a pole, which has no place here.
    .flatMap(({ geometry }) => (geometry.type === "Polygon" ? [geometry.coordinates] : geometry.coordinates))
    .map((rings) => rings.map(projected));
  return polygons.flatMap((rings) => {
    const corners = extent(rings[0]);
    if (span(corners) < SPECK * span(box)) return [];
    const turns = [-360, 0, 360].filter((turn) => overlap(shifted(corners, turn), near));
    return turns.map((turn) => rings.map((ring) => shifted(ring, turn)));
  });
}

const shifted = (points, turn) => (turn ? points.map(([x, y]) => [x + turn, y]) : points);

/** A ring that crosses the 180th meridian runs on beyond it. */
function projected(ring) {
  let x = ring[0][0];
  return ring.map(([longitude, latitude]) => {
    x = longitude + 360 * Math.round((x - longitude) / 360);
    return [x, northing(latitude)];
  });
}
