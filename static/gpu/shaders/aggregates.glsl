// The functions that data/model/aggregate.ts names, with the same formulas. Each gives a cell's
// value and the ends of its 95% interval, from the number of its values and parts.glsl.

// The field holds values divided by 2^unit, to fit a float32.
uniform int unit;
// The rows sampled, and the shares of all rows that were and were not.
uniform float sampled, seen, unseen;
uniform bool scalesWithSample;

// `error` is a standard error in the units of spreads.
vec3 around(float value, float error) {
  float margin = Z * sqrt(unseen) * error * twoTo(ivec4(spreadUnit - unit)).x;
  return value + vec3(0.0, -margin, margin);
}

vec3 countOf(float n, int cell) {
  if (unseen == 0.0) return vec3(n);
  float z2 = Z * Z * unseen;
  float margin = sqrt(z2 * (n * (1.0 - n / sampled) + z2 / 4.0));
  vec2 ends = (n + z2 / 2.0 + vec2(-margin, margin)) / (1.0 + z2 / sampled) / seen;
  return vec3(n / seen, max(ends.x, n), ends.y);
}

// One function for both, since this program takes the longest to compile.
vec3 sumOrMeanOf(float n, int cell) {
  float value = sumOver(unit), divisor = scalesWithSample ? seen : n;
  if (abs(value) < HUGE) value /= divisor;
  if (unseen == 0.0) return vec3(value);
  // One value says nothing about the spread.
  float draws = scalesWithSample ? sampled : n;
  if (draws < 2.0) return vec3(value, -HUGE, HUGE);
  float mean = sumOver(spreadUnit) / n;
  // To a sum, each sampled row outside the cell is one more value, which is zero.
  float spread = quickM2(n, mean, cell).x + mean * mean * n * ((draws - n) / draws);
  return around(value, sqrt(spread / (1.0 - 1.0 / draws)) / divisor);
}

vec3 minOf(float n, int cell) {
  return vec3(minOver(unit));
}

vec3 maxOf(float n, int cell) {
  return vec3(maxOver(unit));
}

vec3 deviationOf(float n, int cell) {
  float deviation = sqrt(m2 / (n - 1.0));
  float value = deviation * twoTo(ivec4(spreadUnit - unit)).x;
  return max(around(value, deviation / sqrt(2.0 * (n - 1.0))), 0.0);
}
