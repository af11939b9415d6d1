/** Web Mercator, as docs/internals/format.md defines its bins. */

/** Bins each way at level 0. */
export const WORLD_BINS = 256;

const RADIANS = Math.PI / 180;

/** How far across the map, from the west or south. Past 85.05° this is beyond 0 or 1. */
export function shareOf(degrees: number, latitude: boolean): number {
  if (!latitude) return degrees / 360 + 0.5;
  const finite = Math.max(Math.min(degrees, 89.99999), -89.99999);
  return Math.asinh(Math.tan(finite * RADIANS)) / (2 * Math.PI) + 0.5;
}

export function degreesAt(share: number, latitude: boolean): number {
  if (!latitude) return (share - 0.5) * 360;
  return Math.atan(Math.sinh((share - 0.5) * 2 * Math.PI)) / RADIANS;
}

/** The outermost bins reach the poles. Latitudes are rounded so that all machines agree. */
export function edgeAt(share: number, latitude: boolean): number {
  if (!latitude) return degreesAt(share, false);
  if (share <= 0 || share >= 1) return share <= 0 ? -90 : 90;
  return Math.round(degreesAt(share, true) * 1e9) / 1e9;
}
