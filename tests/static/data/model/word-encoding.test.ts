import {
  decode,
  Encoding,
  encodeExtremes,
  encodeSums,
  type Words,
} from "../../../../static/data/model/word-encoding";

/** Cells `from` up to `to` of a running sum, widened to four words as the shader leaves them. */
function difference(words: Words, from: number, to: number): number {
  const { data, width } = words;
  const at = (cell: number) =>
    [...data.subarray(cell * width, (cell + 1) * width)].reduceRight(
      (integer, word) => (integer << 32n) | BigInt(word),
      0n,
    );
  const sum = BigInt.asIntN(32 * width, at(to - 1) - (from > 0 ? at(from - 1) : 0n));
  const wide = [0n, 32n, 64n, 96n].map((shift) => Number(BigInt.asUintN(32, sum >> shift)));
  return decode(words, Uint32Array.from(wide), 0);
}

test.each([
  [[3, -7, 0, 12], 1],
  [[2 ** 40, -1, 5], 2],
  [[1e9, 0.1, -1e-7, -1e9], 4],
  [[1e12, 0.1 + 0.2 - 0.3, 3], 4],
])("each cell of %j comes back exactly from sums of %i words", (values, width) => {
  const words = encodeSums(Float64Array.from(values), [values.length]);
  expect([words.encoding, words.width]).toEqual([Encoding.Fixed, width]);
  expect(values.map((_, cell) => difference(words, cell, cell + 1))).toEqual(values);
});

test("values too far apart for 128 bits, or not finite, keep their own exponents", () => {
  const values = [1e300, -1e-300, 5e-324, 0, Number.NEGATIVE_INFINITY, Number.NaN];
  const words = encodeSums(Float64Array.from(values), [values.length]);
  expect(words.encoding).toBe(Encoding.Floating);
  expect(values.map((_, cell) => decode(words, words.data, cell * 4))).toEqual(values);
});

test.each(["min", "max"] as const)("the greatest words hold the %s", (kind) => {
  const values = [-1e300, -2.5, -1e-300, 0, 1e-300, 7, 7.000000000000001];
  const words = encodeExtremes(Float64Array.from(values), kind === "max" ? 1 : -1);
  const keys = [...new BigUint64Array(words.data.buffer)];
  expect(keys.slice(1).every((key, i) => key > keys[i] === (kind === "max"))).toBe(true);
  expect(values.map((_, cell) => decode(words, words.data, cell * 2))).toEqual(values);
});
