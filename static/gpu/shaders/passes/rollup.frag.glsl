// Rolls up the brushed part of a table, one cell of the chart for each fragment.
// passes/rollup.ts defines the names in capitals for each program.
layout(location = 0) out uvec4 field;
layout(location = 1) out uvec4 rows;
layout(location = 2) out uvec4 sum;
layout(location = 3) out uvec4 extremes;

void main() {
  int cell = ownCell() % cellsInChart(), run = ownCell() / cellsInChart();
  field = EMPTY_BITS;
  rows = sum = extremes = uvec4(0u);
  if (run >= runs || !passes(cell)) return;

  rows = totalOf(countPlane, countFormat, cell, 0).xyxy;
  if (TAKES_N) rows.zw = totalOf(nPlane, nFormat, cell, 0).xy;
  float n = toCount(rows.zwzw);
  if (n < FEWEST_VALUES) return;

  if (TAKES_SUM) exactSum = totalOf(sumPlane, sumFormat, cell, 0);
  if (TAKES_MIN) exactMin = totalOf(minPlane, minFormat, cell, 0);
  if (TAKES_MAX) exactMax = totalOf(maxPlane, maxFormat, cell, 0);
  sum = exactSum;
  extremes = uvec4(exactMin.xy, exactMax.xy);
  if (TAKES_M2) {
    float total = sumOver(spreadUnit);
    if (!(abs(total) < HUGE)) return;
    vec2 quick = quickM2(n, total / n, cell);
    m2 = quick.x;
    // Only a spread that is small beside the values themselves needs the slow way. Its partial
    // results come from this same program, so that every pass chooses alike.
    if (m2 <= 3e4 * quick.y) {
      uvec4 moments = momentsOf(cell, run);
      if (runs > 1) field = moments;
      m2 = uintBitsToFloat(moments.w);
    }
    if (runs > 1) return;
  }

  vec3 found = AGGREGATE(n, cell);
  if (abs(found.x) < HUGE) field = floatBitsToUint(found.xxyz);
}
