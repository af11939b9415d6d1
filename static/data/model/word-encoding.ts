/**
 * Planes as 32-bit words that a shader can add without loss. `gpu/shaders/parts.glsl` is the other
 * half of each encoding.
 */

import { Adder } from "d3-array";

/** Cells in a row of a table's texture, and in a layer. The largest tile fits any WebGL2 device. */
export const ROW = 2048;
export const LAYER = 32 * ROW;

export enum Encoding {
  /** Two's complement times 2^exponent, as a summed-area table over the free dimensions. */
  Fixed = 0,
  /** A 96-bit mantissa and its own exponent, for sums too far apart for 128 bits. */
  Floating = 1,
  /** The bits of a float64, arranged so that the greater number has the greater words. */
  Greatest = 2,
  /** The same, of the negated number. */
  Least = 3,
  /** Two float64s, as they are. */
  Floats = 4,
}

export interface Words {
  encoding: Encoding;
  /** Words in a cell. */
  width: 1 | 2 | 4;
  exponent: number;
  data: Uint32Array;
}

const WORD = 2 ** 32;
const SIGN = 0x8000_0000;
/** The exponent of a floating cell whose first two words count positive and negative infinities. */
const INFINITE = 4096;
/** Bits that the smallest cell keeps when 128 cannot hold every cell exactly. */
const PRECISION = 32;

const float = new Float64Array(1);
const bits = new Uint32Array(float.buffer);

function allocate(cells: number, width: number): Uint32Array {
  const whole = cells > LAYER ? LAYER : cells > ROW ? ROW : 1;
  return new Uint32Array(Math.ceil(cells / whole) * whole * width);
}

export function wholeWords(values: ArrayLike<number>): Words {
  const data = allocate(values.length, 1);
  data.set(values);
  return { encoding: Encoding.Fixed, width: 1, exponent: 0, data };
}

/** The exponent of the last bit of the mantissa of the number in `float`. */
const lastPlace = () => Math.max((bits[1] >>> 20) & 0x7ff, 1) - 1075;

function lowestSetBit(value: number): number {
  float[0] = value;
  const word = bits[0] || bits[1] | 0x10_0000;
  return lastPlace() + (bits[0] ? 31 : 63) - Math.clz32(word & -word);
}

/** In two steps, because 2^exponent alone may not fit a float64. */
const scaled = (value: number, exponent: number) =>
  value * 2 ** (exponent >> 1) * 2 ** (exponent - (exponent >> 1));

function put(data: Uint32Array, at: number, width: number, integer: number): void {
  let rest = Math.abs(integer);
  let carry = 1;
  for (let k = 0; k < width; k++, rest /= WORD) {
    const word = integer < 0 ? (~rest >>> 0) + carry : rest >>> 0;
    carry = word === WORD ? 1 : 0;
    data[at + k] = word;
  }
}

/** Running sums along one dimension. They may wrap: differences of them stay exact. */
function accumulate({ data, width }: Words, cells: number, length: number, stride: number): void {
  const back = stride * width;
  for (let block = 0; block < cells * width; block += length * back) {
    for (let at = block + back; at < block + length * back; at += width) {
      for (let k = at, carry = 0; k < at + width; k++) {
        const sum = data[k] + data[k - back] + carry;
        data[k] = sum;
        carry = sum >= WORD ? 1 : 0;
      }
    }
  }
}

function encodeFloating(plane: ArrayLike<number>): Words {
  const data = allocate(plane.length, 4);
  for (let cell = 0; cell < plane.length; cell++) {
    const value = plane[cell];
    if (!Number.isFinite(value)) {
      data.set([value < 0 ? 0 : 1, value > 0 ? 0 : 1, 0, INFINITE], cell * 4);
      continue;
    }
    float[0] = value;
    // 16 spare bits below, and room above for the sum of 2^24 cells.
    const exponent = lastPlace() - 16;
    put(data, cell * 4, 3, scaled(value, -exponent));
    data[cell * 4 + 3] = exponent;
  }
  return { encoding: Encoding.Floating, width: 4, exponent: 0, data };
}

/** An additive plane, in the fewest words that hold it. `free` is the shape of its leading axes. */
export function encodeSums(
  plane: ArrayLike<number>,
  free: readonly number[],
  whole = false,
): Words {
  let total = 0;
  let smallest = Number.POSITIVE_INFINITY;
  let exact = whole ? 0 : Number.POSITIVE_INFINITY;
  for (let cell = 0; cell < plane.length; cell++) {
    const size = Math.abs(plane[cell]);
    if (size === 0) continue;
    total += size;
    smallest = Math.min(smallest, size);
    if (!whole) exact = Math.min(exact, lowestSetBit(size));
  }
  // One bit for the sign, and one for the rounding of `total` and its logarithm.
  const top = total === 0 ? 0 : Math.ceil(Math.log2(total)) + 2;
  const exponent = total === 0 ? 0 : Math.max(exact, top - 128);
  const lossy = exponent > exact && Math.log2(smallest) - exponent < PRECISION;
  if (!Number.isFinite(total) || lossy || exponent < -1000) return encodeFloating(plane);

  const width = top - exponent <= 32 ? 1 : top - exponent <= 64 ? 2 : 4;
  const data = allocate(plane.length, width);
  const factor = 2 ** -exponent;
  if (whole && width === 1) data.set(plane);
  else {
    for (let cell = 0; cell < plane.length; cell++) {
      if (plane[cell] !== 0) put(data, cell * width, width, Math.trunc(plane[cell] * factor));
    }
  }
  const words: Words = { encoding: Encoding.Fixed, width, exponent, data };
  let stride = plane.length;
  for (const length of free) {
    stride /= length;
    accumulate(words, plane.length, length, stride);
  }
  return words;
}

/** `sign` is 1 for maxima and -1 for minima. */
export function encodeExtremes(plane: ArrayLike<number>, sign: 1 | -1): Words {
  const data = allocate(plane.length, 2);
  for (let cell = 0; cell < plane.length; cell++) {
    float[0] = sign * plane[cell];
    const negative = bits[1] >= SIGN;
    data[cell * 2] = negative ? ~bits[0] : bits[0];
    data[cell * 2 + 1] = negative ? ~bits[1] : bits[1] | SIGN;
  }
  const encoding = sign < 0 ? Encoding.Least : Encoding.Greatest;
  return { encoding, width: 2, exponent: 0, data };
}

export function encodeFloats(first: ArrayLike<number>, second: ArrayLike<number>): Words {
  const data = allocate(first.length, 4);
  const floats = new Float64Array(data.buffer);
  for (let cell = 0; cell < first.length; cell++) {
    floats[cell * 2] = first[cell];
    floats[cell * 2 + 1] = second[cell];
  }
  return { encoding: Encoding.Floats, width: 4, exponent: 0, data };
}

function integerAt(data: Uint32Array, at: number, width: number): number {
  let integer = 0n;
  for (let k = width - 1; k >= 0; k--) integer = (integer << 32n) | BigInt(data[at + k]);
  return Number(BigInt.asIntN(32 * width, integer));
}

/** The number in the words that a roll-up of this plane wrote at `at`. */
export function decode({ encoding, exponent }: Words, data: Uint32Array, at: number): number {
  if (encoding === Encoding.Fixed) return scaled(integerAt(data, at, 4), exponent);
  if (encoding === Encoding.Floating) {
    if (data[at + 3] !== INFINITE) return scaled(integerAt(data, at, 3), data[at + 3] | 0);
    const infinity = (count: number) => (count ? Number.POSITIVE_INFINITY : 0);
    return infinity(data[at]) - infinity(data[at + 1]);
  }
  const negative = data[at + 1] < SIGN;
  bits[0] = negative ? ~data[at] : data[at];
  bits[1] = negative ? ~data[at + 1] : data[at + 1] ^ SIGN;
  return encoding === Encoding.Least ? -float[0] : float[0];
}

/** The sum of some cells of a fixed-point plane, less the sum of others. */
export function difference(words: Words, added: number[], taken: number[]): number {
  const { data, width, exponent } = words;
  const total = new Uint32Array(width);
  for (let k = 0, carry = 0; k < width; k++) {
    for (const cell of added) carry += data[cell * width + k];
    for (const cell of taken) carry -= data[cell * width + k];
    total[k] = carry;
    carry = Math.floor(carry / WORD);
  }
  return scaled(width === 1 ? total[0] | 0 : integerAt(total, 0, width), exponent);
}

/** The total of the cells that `each` visits, in a plane of extremes or of floating sums. */
export function merged(words: Words, each: (visit: (cell: number) => void) => void): number {
  const { data, encoding } = words;
  if (encoding === Encoding.Floating) {
    const finite = new Adder();
    let infinite = 0;
    each((cell) => {
      if (data[cell * 4 + 3] === INFINITE) infinite += decode(words, data, cell * 4);
      else if (data[cell * 4] | data[cell * 4 + 1] | data[cell * 4 + 2])
        finite.add(decode(words, data, cell * 4));
    });
    return infinite === 0 ? Number(finite) : infinite;
  }
  let [low, high] = [0, 0];
  each((cell) => {
    if (data[cell * 2 + 1] < high || (data[cell * 2 + 1] === high && data[cell * 2] <= low)) return;
    low = data[cell * 2];
    high = data[cell * 2 + 1];
  });
  return decode(words, Uint32Array.of(low, high), 0);
}

/** A cell of a count plane, which has one or two words. */
export function countAt({ data, width }: Words, cell: number): number {
  return width === 1 ? data[cell] : data[cell * width] + data[cell * width + 1] * WORD;
}
