// Sums the brushed part of a table, one cell of the chart for each fragment.
// data/model/word-encoding.ts describes the encodings.
const int FIXED = 0, FLOATING = 1, LEAST = 3;
const int COUNT = 0, SUM = 1, MEAN = 2;
const float Z = 1.96;

// Two free dimensions, then two axes.
uniform ivec4 shape;
// The selected ranges of dimension d are ranges[starts[d]] up to ranges[starts[d + 1]].
uniform ivec2 ranges[4 * MAX_RANGES];
uniform int starts[5];
uniform int aggregate;

uniform usampler2D counts, presents, values, squares;
// Encoding, words in a cell, and exponent. A plane without words is absent.
uniform ivec3 countFormat, presentFormat, valueFormat, squareFormat;
// The field holds values divided by 2^unit, to fit a float32.
uniform int unit;

// Rows sampled, and the share of all rows that they are.
uniform vec2 sampled;
uniform float centre, spread;

layout(location = 0) out uvec4 field;
layout(location = 1) out uvec4 rows;
layout(location = 2) out uvec4 exact;

uvec4 add(uvec4 a, uvec4 b) {
  uvec4 sum = a + b;
  uvec4 wrapped = uvec4(lessThan(sum, a));
  sum.y += wrapped.x;
  uint carry = wrapped.y | (wrapped.x & uint(sum.y == 0u));
  sum.z += carry;
  sum.w += wrapped.z | (carry & uint(sum.z == 0u));
  return sum;
}

uvec4 negate(uvec4 a) {
  return add(~a, uvec4(1u, 0u, 0u, 0u));
}

uint signOf(uint word) {
  return uint(int(word) >> 31);
}

uvec4 fetch(usampler2D plane, int a, int b, int cell) {
  if (a < 0 || b < 0) return uvec4(0u);
  int index = (a * shape.y + b) * shape.z * shape.w + cell;
  return texelFetch(plane, ivec2(index % ROW, index / ROW), 0);
}

// Four look-ups for each rectangle, whatever its size.
uvec4 sumFixed(usampler2D plane, int words, int cell) {
  uvec4 plus = uvec4(0u), minus = uvec4(0u);
  for (int i = starts[0]; i < starts[1]; i++) {
    for (int j = starts[1]; j < starts[2]; j++) {
      ivec2 a = ranges[i] - 1, b = ranges[j] - 1;
      plus = add(plus, add(fetch(plane, a.y, b.y, cell), fetch(plane, a.x, b.x, cell)));
      minus = add(minus, add(fetch(plane, a.x, b.y, cell), fetch(plane, a.y, b.x, cell)));
    }
  }
  uvec4 sum = add(plus, negate(minus));
  // Words past the plane's own hold nothing but the carries of its wrapping.
  if (words == 1) sum.y = signOf(sum.x);
  if (words <= 2) sum.zw = uvec2(signOf(sum.y));
  return sum;
}

uvec3 shiftDown(uvec3 m, int by) {
  if (by >= 96) return uvec3(0u);
  uint fill = signOf(m.z);
  if (by >= 64) m = uvec3(m.z, fill, fill);
  else if (by >= 32) m = uvec3(m.yz, fill);
  by &= 31;
  return by == 0 ? m : (m >> by) | (uvec3(m.yz, fill) << (32 - by));
}

uvec4 addFloating(uvec4 a, uvec4 b) {
  int exponent = max(int(a.w), int(b.w));
  uvec4 sum = add(uvec4(shiftDown(a.xyz, exponent - int(a.w)), 0u),
                  uvec4(shiftDown(b.xyz, exponent - int(b.w)), 0u));
  return uvec4(sum.xyz, exponent);
}

// Extremes and floating sums have no inverse, so every brushed cell is visited.
uvec4 visit(usampler2D plane, bool floating, int cell) {
  uvec4 result = floating ? uvec4(0u, 0u, 0u, uint(-4096)) : uvec4(0u);
  for (int i = starts[0]; i < starts[1]; i++)
    for (int a = ranges[i].x; a < ranges[i].y; a++)
      for (int j = starts[1]; j < starts[2]; j++)
        for (int b = ranges[j].x; b < ranges[j].y; b++) {
          uvec4 next = fetch(plane, a, b, cell);
          if (floating) result = addFloating(result, next);
          else if (next.y > result.y || (next.y == result.y && next.x > result.x)) result = next;
        }
  return result;
}

uvec4 roll(usampler2D plane, ivec3 format, int cell) {
  if (format.x == FIXED) return sumFixed(plane, format.y, cell);
  return visit(plane, format.x == FLOATING, cell);
}

vec4 twoTo(ivec4 exponent) {
  return intBitsToFloat((clamp(exponent, -127, 127) + 127) << 23);
}

float toFloat(uvec4 words, ivec3 format, int shift) {
  if (format.x > FLOATING) {
    bool negative = words.y < 0x80000000u;
    uvec2 bits = negative ? ~words.xy : words.xy;
    float mantissa = uintBitsToFloat(0x3f800000u | ((bits.y & 0xfffffu) << 3) | (bits.x >> 29));
    int exponent = int((bits.y >> 20) & 0x7ffu);
    float size = exponent == 0x7ff ? HUGE : mantissa * twoTo(ivec4(exponent - 1023 - shift)).x;
    return negative != (format.x == LEAST) ? -size : size;
  }
  int exponent = format.z - shift;
  if (format.x == FLOATING) {
    if (int(words.w) == 4096) return HUGE;
    exponent += int(words.w);
    words.w = signOf(words.z);
  }
  bool negative = int(words.w) < 0;
  float size = dot(vec4(negative ? negate(words) : words), twoTo(exponent + ivec4(0, 32, 64, 96)));
  return negative ? -size : size;
}

bool selected(int dimension, int slot) {
  for (int i = starts[dimension]; i < starts[dimension + 1]; i++)
    if (ranges[i].x <= slot && slot < ranges[i].y) return true;
  return false;
}

// The formulas are those of docs/reference/http.md.
vec2 interval(float value, float k, int cell) {
  float n = sampled.x, f = 1.0 - sampled.y;
  if (aggregate == COUNT) {
    float z2 = Z * Z * f;
    float margin = sqrt(z2 * (k * (1.0 - k / n) + z2 / 4.0));
    return (k + z2 / 2.0 + vec2(-margin, margin)) / (1.0 + z2 / n) / sampled.y;
  }
  if (squareFormat.y == 0) return vec2(value);
  float mean = aggregate == MEAN ? value : value * sampled.y / k;
  float offset = (mean - centre) / spread;
  float m2 = max(toFloat(roll(squares, squareFormat, cell), squareFormat, 0) - k * offset * offset, 0.0);
  float margin;
  if (aggregate == MEAN) {
    // One value says nothing about the spread.
    if (k < 2.0) return vec2(-HUGE, HUGE);
    margin = sqrt(f * m2 / (k * (k - 1.0)));
  } else {
    float v = (m2 + (mean / spread) * (mean / spread) * k * (1.0 - k / n)) / max(n - 1.0, 1.0);
    margin = sqrt(f * v * n) / sampled.y;
  }
  return value + Z * spread * vec2(-margin, margin);
}

void main() {
  int cell = ownCell();
  field = EMPTY_BITS;
  rows = exact = uvec4(0u);
  if (cell >= shape.z * shape.w) return;
  if (!selected(2, cell / shape.w) || !selected(3, cell % shape.w)) return;

  rows = sumFixed(counts, countFormat.y, cell).xyxy;
  if (aggregate != COUNT) rows.zw = sumFixed(presents, presentFormat.y, cell).xy;
  float k = float(rows.z) + float(rows.w) * 4294967296.0;
  if (k == 0.0) return;

  float value = k;
  if (aggregate != COUNT) {
    exact = roll(values, valueFormat, cell);
    value = toFloat(exact, valueFormat, unit);
    if (!(abs(value) < HUGE)) return;
  }
  if (aggregate == MEAN) value /= k;
  else if (aggregate <= SUM) value /= sampled.y;
  field = floatBitsToUint(vec4(value, value, sampled.y < 1.0 ? interval(value, k, cell) : vec2(value)));
}
