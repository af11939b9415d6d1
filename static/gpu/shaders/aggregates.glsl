// The functions that data/model/aggregate.ts names, with the same formulas. Each gives a cell's
// value and the ends of its 95% interval, from the number of its values and their exact total.

// The field holds values divided by 2^unit, to fit a float32.
uniform int unit;
// The rows sampled, and the shares of all rows that were and were not.
uniform float sampled, seen, unseen;

// `error` is a standard error in the units of spreads.
vec3 around(float value, float error) {
  float margin = Z * sqrt(unseen) * error * twoTo(ivec4(spreadUnit - unit)).x;
  return value + vec3(0.0, -margin, margin);
}

vec3 countOf(float n, uvec4 total, int cell) {
  if (unseen == 0.0) return vec3(n);
  float z2 = Z * Z * unseen;
  float margin = sqrt(z2 * (n * (1.0 - n / sampled) + z2 / 4.0));
  vec2 ends = (n + z2 / 2.0 + vec2(-margin, margin)) / (1.0 + z2 / sampled) / seen;
  return vec3(n / seen, max(ends.x, n), ends.y);
}

vec3 sumOf(float n, uvec4 total, int cell) {
  float value = toFloat(total, valueFormat, unit) / seen;
  if (unseen == 0.0) return vec3(value);
  if (sampled < 2.0) return vec3(value, -HUGE, HUGE);
  float mean = toFloat(total, valueFormat, spreadUnit) / n;
  float scatter = quickM2(n, mean, cell).x + mean * mean * n * (1.0 - n / sampled);
  return around(value, sqrt(scatter / (1.0 - 1.0 / sampled)) / seen);
}

vec3 meanOf(float n, uvec4 total, int cell) {
  float value = toFloat(total, valueFormat, unit);
  if (abs(value) < HUGE) value /= n;
  if (unseen == 0.0) return vec3(value);
  // One value says nothing about the spread.
  if (n < 2.0) return vec3(value, -HUGE, HUGE);
  float m2 = quickM2(n, toFloat(total, valueFormat, spreadUnit) / n, cell).x;
  return around(value, sqrt(m2 / (n * (n - 1.0))));
}

vec3 extremeOf(float n, uvec4 total, int cell) {
  return vec3(toFloat(total, valueFormat, unit));
}

vec3 deviationOf(float n, uvec4 total, int cell) {
  float sum = toFloat(total, valueFormat, spreadUnit);
  if (!(abs(sum) < HUGE)) return vec3(HUGE);
  vec2 quick = quickM2(n, sum / n, cell);
  float m2 = quick.x;
  // Only a spread that is small beside the values themselves needs the slow way.
  if (m2 <= 3e4 * quick.y) m2 = visitM2(cell);
  float deviation = sqrt(m2 / (n - 1.0));
  float value = deviation * twoTo(ivec4(spreadUnit - unit)).x;
  return max(around(value, deviation / sqrt(2.0 * (n - 1.0))), 0.0);
}
