// The parts that an aggregate may take, for one cell of the chart. The inputs are those of
// data/model/parts.ts, and totals.glsl describes their formats.
uniform usampler2DArray countPlane, nPlane, sumPlane, minPlane, maxPlane, squaresPlane, momentsPlane;
// The plane of n beside that of moments, or else the partial results of `momentsOf`. Firefox
// allows a shader only these 8 samplers when it resists fingerprinting.
uniform usampler2DArray weights;
uniform ivec3 countSize, nSize, sumSize, minSize, maxSize, squaresSize, momentsSize;
#define countFormat ivec4(FIXED, countSize)
#define nFormat ivec4(FIXED, nSize)
#define sumFormat ivec4(SUM_ENCODING, sumSize)
#define minFormat ivec4(LEAST, minSize)
#define maxFormat ivec4(GREATEST, maxSize)
#define squaresFormat ivec4(SQUARES_ENCODING, squaresSize)
// Spreads are worked out in units of 2^spreadUnit, so that their squares fit a float32.
uniform int spreadUnit;
uniform float centre;

// The roll-up sets those that the aggregate lists among its parts.
uvec4 exactSum = uvec4(0u), exactMin = uvec4(0u), exactMax = uvec4(0u);
float m2 = 0.0;

// Each of these is divided by 2^shift.
float sumOver(int shift) {
  return toFloat(exactSum, sumFormat, shift);
}

float minOver(int shift) {
  return toFloat(exactMin, minFormat, shift);
}

float maxOver(int shift) {
  return toFloat(exactMax, maxFormat, shift);
}

// The m2 of `n` values, from four look-ups. The second component bounds its rounding error.
vec2 quickM2(float n, float mean, int cell) {
  uvec4 squares = totalOf(squaresPlane, squaresFormat, cell, 0);
  float total = toFloat(squares, squaresFormat, 2 * spreadUnit);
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

// One run of brushed cells or of partial results, merged by Chan's formula: see `joinM2` in
// data/model/parts.ts. The mean is counted from that of the first cell, so that no digits cancel.
// It gives the index of that cell, and then n, the mean and m2 as float bits.
uvec4 momentsOf(int cell, int run) {
  bool partial = momentsSize.z > 0;
  int origin = 0, count = lengthOf(run, partial ? momentsSize.z : brushed.x * brushed.y);
  vec3 first = vec3(0.0);
  float n = 0.0, mean = 0.0, within = 0.0;
  ivec3 a, b;
  seek(run, a, b);
  for (int k = 0; k < count; k++) {
    int index = indexOf(a.x, b.x, cell);
    vec3 own = vec3(0.0);
    if (partial) {
      uvec4 words = partialAt(weights, (run * FAN_IN + k) * cellsInChart() + cell);
      index = int(words.x);
      own = uintBitsToFloat(words.yzw);
    } else {
      own.x = toCount(sumIn(weights, nSize.x, a.xx + ivec2(0, 1), b.xx + ivec2(0, 1), cell));
      advance(a, b);
    }
    if (own.x == 0.0) continue;
    uvec4 moments = planeAt(momentsPlane, index);
    vec3 next = split(moments.xy, spreadUnit);
    if (n == 0.0) {
      first = next;
      origin = index;
    }
    vec3 apart = next - first;
    float size = own.x, gap = apart.x + apart.y + apart.z + own.y - mean;
    within += partial ? own.z : dot(split(moments.zw, 2 * spreadUnit), vec3(1.0));
    float rounding = min(n + size - 2.0, exp2(20.0)) * abs(first.x) * exp2(-53.0);
    if (within > 0.0 || abs(gap) >= rounding) within += gap * gap * (n * (size / (n + size)));
    n += size;
    mean += gap * (size / n);
  }
  return uvec4(origin, floatBitsToUint(vec3(n, mean, within)));
}
