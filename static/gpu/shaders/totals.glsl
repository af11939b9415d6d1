// Totals one plane of a table over the brush, for one cell of the chart.
// data/model/word-encoding.ts describes the encodings.
//
// A plane's format is its encoding, its words in a cell, its exponent, and how many partial totals
// an earlier pass has left for each cell, whose texture then takes the plane's place. The encoding
// is a constant, so that the code for the others is left out.
const int FIXED = 0, FLOATING = 1, GREATEST = 2, LEAST = 3;

uvec4 negate(uvec4 a) {
  return add(~a, uvec4(1u, 0u, 0u, 0u));
}

uint signOf(uint word) {
  return uint(int(word) >> 31);
}

// A fixed-point sum from its plane's own words. The others hold only the carries of its wrapping.
uvec4 widened(uvec4 sum, int words) {
  if (words == 1) sum.y = signOf(sum.x);
  if (words <= 2) sum.zw = uvec2(signOf(sum.y));
  return sum;
}

uvec4 sumBefore(usampler2DArray plane, int a, int b, int cell) {
  return a == 0 || b == 0 ? uvec4(0u) : planeAt(plane, indexOf(a - 1, b - 1, cell));
}

// Four look-ups, whatever the rectangle's size.
uvec4 sumIn(usampler2DArray plane, int words, ivec2 a, ivec2 b, int cell) {
  uvec4 plus = add(sumBefore(plane, a.y, b.y, cell), sumBefore(plane, a.x, b.x, cell));
  uvec4 minus = add(sumBefore(plane, a.x, b.y, cell), sumBefore(plane, a.y, b.x, cell));
  return widened(add(plus, negate(minus)), words);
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

uvec4 merge(int encoding, uvec4 a, uvec4 b) {
  if (encoding == FIXED) return add(a, b);
  if (encoding == FLOATING) return addFloating(a, b);
  return b.y > a.y || (b.y == a.y && b.x > a.x) ? b : a;
}

uvec4 partialAt(usampler2DArray partials, int index) {
  int across = textureSize(partials, 0).x;
  return texelFetch(partials, ivec3(index % across, index / across, 0), 0);
}

// The total of one run of items: of partial totals if there are any, or else of the brush's
// rectangles, or of its cells where the encoding has no inverse.
uvec4 totalOf(usampler2DArray plane, ivec4 format, int cell, int run) {
  uvec4 total = uvec4(0u, 0u, 0u, format.x == FLOATING ? uint(-4096) : 0u);
  int first = run * FAN_IN;
  if (format.w > 0) {
    for (int k = first, end = first + lengthOf(run, format.w); k < end; k++)
      total = merge(format.x, total, partialAt(plane, k * cellsInChart() + cell));
  } else if (format.x == FIXED) {
    int across = starts[2] - starts[1];
    for (int k = first, end = first + lengthOf(run, starts[1] * across); k < end; k++)
      total = add(total, sumIn(plane, format.y, ranges[k / across], ranges[starts[1] + k % across], cell));
  } else {
    ivec3 a, b;
    seek(run, a, b);
    for (int left = lengthOf(run, brushed.x * brushed.y); left > 0; left--) {
      total = merge(format.x, total, planeAt(plane, indexOf(a.x, b.x, cell)));
      advance(a, b);
    }
  }
  return total;
}

vec4 twoTo(ivec4 exponent) {
  return intBitsToFloat((clamp(exponent, -127, 127) + 127) << 23);
}

// A total over 2^shift.
float toFloat(uvec4 words, ivec4 format, int shift) {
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
