// Totals the parts of one cell of the chart over the brushed slots of a table.
// data/model/word-encoding.ts describes the encodings.
const int FIXED = 0, FLOATING = 1, LEAST = 3;

// Two free dimensions, then two axes.
uniform ivec4 shape;
// The selected ranges of dimension d are ranges[starts[d]] up to ranges[starts[d + 1]].
uniform ivec2 ranges[4 * MAX_RANGES];
uniform int starts[5];

uniform usampler2D counts, presents, values, squares, moments;
// Words in a cell, and exponent.
uniform ivec2 countSize, presentSize, valueSize, squareSize;
// With the encoding first. That is a constant, so that the code for the others is left out.
#define valueFormat ivec3(VALUE_ENCODING, valueSize)
#define squareFormat ivec3(SQUARE_ENCODING, squareSize)
// Spreads are worked out in units of 2^spreadUnit, so that their squares fit a float32.
uniform int spreadUnit;
uniform float centre;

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

// The m2 of `n` values, from four look-ups. The second component bounds its rounding error.
vec2 quickM2(float n, float mean, int cell) {
  float total = toFloat(roll(squares, squareFormat, cell), squareFormat, 2 * spreadUnit);
  float offset = abs(mean - centre), slip = 2.4e-7 * abs(mean);
  float error = 2.4e-7 * total + n * slip * (2.0 * offset + slip);
  return vec2(max(total - n * offset * offset, 0.0), error);
}

// A float64 over 2^shift, as three floats that add up to it without rounding.
vec3 split(uvec2 bits, int shift) {
  int exponent = int((bits.y >> 20) & 0x7ffu) - 1075 - shift;
  vec3 digits = vec3((bits.y & 0xfffffu) | 0x100000u, bits.x >> 16, bits.x & 0xffffu);
  vec3 size = digits * vec3(exp2(-20.0), exp2(-36.0), exp2(-52.0)) * twoTo(ivec4(exponent + 52)).x;
  return bits.y < 0x80000000u ? size : -size;
}

// The same by Chan's formula, from every brushed cell: see `joinM2` in data/model/parts.ts.
float visitM2(int cell) {
  // The running mean is counted from that of the first cell, so that no digits cancel.
  vec3 first = vec3(0.0);
  float n = 0.0, mean = 0.0, m2 = 0.0;
  for (int i = starts[0]; i < starts[1]; i++)
    for (int a = ranges[i].x; a < ranges[i].y; a++)
      for (int j = starts[1]; j < starts[2]; j++)
        for (int b = ranges[j].x; b < ranges[j].y; b++) {
          uvec4 plus = add(fetch(presents, a, b, cell), fetch(presents, a - 1, b - 1, cell));
          uvec4 minus = add(fetch(presents, a - 1, b, cell), fetch(presents, a, b - 1, cell));
          uvec4 words = add(plus, negate(minus));
          float size = presentSize.x == 1 ? float(words.x) : toCount(words);
          if (size == 0.0) continue;
          uvec4 own = fetch(moments, a, b, cell);
          vec3 next = split(own.xy, spreadUnit);
          if (n == 0.0) first = next;
          vec3 apart = next - first;
          float gap = apart.x + apart.y + apart.z - mean;
          m2 += dot(split(own.zw, 2 * spreadUnit), vec3(1.0));
          float rounding = min(n + size - 2.0, exp2(20.0)) * abs(first.x) * exp2(-53.0);
          if (m2 > 0.0 || abs(gap) >= rounding) m2 += gap * gap * (n * (size / (n + size)));
          n += size;
          mean += gap * (size / n);
        }
  return m2;
}
