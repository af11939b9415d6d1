// Rolls up the brushed part of a table, one cell of the chart for each fragment.
// passes/rollup.ts defines the names in capitals for each program.
layout(location = 0) out uvec4 field;
layout(location = 1) out uvec4 rows;
layout(location = 2) out uvec4 exact;

bool selected(int dimension, int slot) {
  for (int i = starts[dimension]; i < starts[dimension + 1]; i++)
    if (ranges[i].x <= slot && slot < ranges[i].y) return true;
  return false;
}

void main() {
  int cell = ownCell();
  field = EMPTY_BITS;
  rows = exact = uvec4(0u);
  if (cell >= shape.z * shape.w) return;
  if (!selected(2, cell / shape.w) || !selected(3, cell % shape.w)) return;

  rows = sumFixed(counts, countSize.x, cell).xyxy;
  if (!COUNTING) rows.zw = sumFixed(presents, presentSize.x, cell).xy;
  float n = toCount(rows.zwzw);
  if (n < FEWEST_VALUES) return;

  if (!COUNTING) exact = roll(values, valueFormat, cell);
  vec3 found = AGGREGATE(n, exact, cell);
  if (abs(found.x) < HUGE) field = floatBitsToUint(found.xxyz);
}
