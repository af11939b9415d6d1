import { cumsum, range, sum } from "d3-array";

/** Narrower than this, in bins, a kernel would only trace the histogram's steps. */
const NARROWEST = 0.6;

/**
 * A Gaussian kernel density of a histogram, in rows for each bin, at `steps` + 1 even places from
 * its first edge to its last. The kernel's width is by Silverman's rule, and it is reflected at
 * both ends, so that no rows leak out of the bins.
 */
export function smooth(counts: readonly number[], steps: number): number[] {
  const bins = counts.length;
  const rows = sum(counts) || 1;
  const mean = sum(counts, (count, bin) => count * (bin + 0.5)) / rows;
  const spread = Math.sqrt(sum(counts, (count, bin) => count * (bin + 0.5 - mean) ** 2) / rows);
  const below = cumsum(counts);
  const quantile = (share: number) => below.findIndex((count) => count >= share * rows);
  const middle = (quantile(0.75) - quantile(0.25)) / 1.34;
  const width = Math.max(0.9 * Math.min(spread, middle) * rows ** -0.2, NARROWEST);
  const kernel = (distance: number) =>
    Math.exp(-0.5 * (distance / width) ** 2) / (width * Math.sqrt(2 * Math.PI));
  return range(steps + 1).map((step) => {
    const x = (step / steps) * bins;
    const reflected = (at: number) => kernel(x - at) + kernel(x + at) + kernel(2 * bins - x - at);
    return sum(counts, (count, bin) => count && count * reflected(bin + 0.5));
  });
}
