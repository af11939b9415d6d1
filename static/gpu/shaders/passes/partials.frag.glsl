// Totals one plane over a run of the brush, for a roll-up that would have too much to merge.
uniform usampler2DArray ownPlane, countPlane;
uniform ivec3 ownSize, countSize;

out uvec4 result;

void main() {
  int cell = ownCell() % cellsInChart(), run = ownCell() / cellsInChart();
  result = uvec4(0u);
  if (run >= runs || !passes(cell)) return;
  // The roll-up reads nothing for a cell without rows, and most cells of a map have none.
  ivec2 a = ivec2(ranges[0].x, ranges[starts[1] - 1].y);
  ivec2 b = ivec2(ranges[starts[1]].x, ranges[starts[2] - 1].y);
  if (sumIn(countPlane, countSize.x, a, b, cell) == uvec4(0u)) return;
  result = totalOf(ownPlane, ivec4(ENCODING, ownSize), cell, run);
}
