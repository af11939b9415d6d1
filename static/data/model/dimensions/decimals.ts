/** Enough that cutting the quotient short cannot change which float64 is nearest. */
const SPARE_DIGITS = 40;

/** A number as written: `digits` times ten to the `exponent`. */
export function decimal(value: number): [digits: bigint, exponent: number] {
  const [mantissa, exponent] = value.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}

/** `index / parts` of the way between two numbers as written, so 0.1 to 0.2 has 0.15 in it. */
export function between(low: number, high: number, index: number, parts: number): number {
  const ends = [decimal(low), decimal(high)];
  const exponent = Math.min(ends[0][1], ends[1][1]) - SPARE_DIGITS;
  const [a, b] = ends.map(([digits, own]) => digits * 10n ** BigInt(own - exponent));
  return Number(`${(a * BigInt(parts - index) + b * BigInt(index)) / BigInt(parts)}e${exponent}`);
}
