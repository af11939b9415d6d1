// The brushed slots of a table, and how to go through them.

// Two free dimensions, then two axes.
uniform ivec4 shape;
// The selected ranges of dimension d are ranges[starts[d]] up to ranges[starts[d + 1]].
uniform ivec2 ranges[4 * MAX_RANGES];
uniform int starts[5];
// How many slots of each free dimension those hold.
uniform ivec2 brushed;

int cellsInChart() {
  return shape.z * shape.w;
}

int indexOf(int a, int b, int cell) {
  return (a * shape.y + b) * cellsInChart() + cell;
}

bool selected(int dimension, int slot) {
  for (int i = starts[dimension]; i < starts[dimension + 1]; i++)
    if (ranges[i].x <= slot && slot < ranges[i].y) return true;
  return false;
}

// Whether a cell of the chart passes the brushes on the chart's own dimensions.
bool passes(int cell) {
  return selected(2, cell / shape.w) && selected(3, cell % shape.w);
}

// A cursor is a slot, the end of its range, and that range. This one is past so many brushed slots.
ivec3 cursorAt(int dimension, int skipped) {
  int i = starts[dimension];
  for (; i + 1 < starts[dimension + 1] && skipped >= ranges[i].y - ranges[i].x; i++)
    skipped -= ranges[i].y - ranges[i].x;
  return ivec3(ranges[i].x + skipped, ranges[i].y, i);
}

// Cursors on both free dimensions, at the first brushed cell of a run.
void seek(int run, out ivec3 a, out ivec3 b) {
  int across = max(brushed.y, 1);
  a = cursorAt(0, run * FAN_IN / across);
  b = cursorAt(1, run * FAN_IN % across);
}

// Moves them to the next brushed cell.
void advance(inout ivec3 a, inout ivec3 b) {
  if (++b.x < b.y) return;
  if (++b.z == starts[2]) {
    b.z = starts[1];
    if (++a.x == a.y) {
      a.z++;
      a.xy = ranges[a.z];
    }
  }
  b.xy = ranges[b.z];
}
