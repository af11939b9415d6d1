// Merges blocks of a field into their extremes. It fits many bins into one pixel without losing
// any, and, with one block for the whole field, it finds the maximum.
uniform usampler2D field;
uniform ivec2 shape, pooled;
// For each axis: the slots before the bins, the bins, and the bins in a mark.
uniform ivec3 across, down;
// Where each of four ranges of slots starts and stops, on each axis. Other slots are left out.
uniform ivec4 starts[2], stops[2];
// How many results an earlier pass has left for each mark. `field` is then those.
uniform int partials;

out uvec4 result;

// Slots that are not bins keep a mark each.
ivec2 slotsOf(int mark, ivec3 axis) {
  int groups = (axis.y + axis.z - 1) / axis.z, group = mark - axis.x;
  if (group < 0) return ivec2(mark, mark + 1);
  if (group >= groups) return mark - groups + axis.y + ivec2(0, 1);
  return axis.x + ivec2(group * axis.z, min((group + 1) * axis.z, axis.y));
}

bool wanted(int axis, int slot) {
  return any(bvec4(ivec4(lessThanEqual(starts[axis], ivec4(slot))) * ivec4(lessThan(ivec4(slot), stops[axis]))));
}

void main() {
  int marks = pooled.x * pooled.y, mark = ownCell() % marks, run = ownCell() / marks;
  vec4 found = EMPTY;
  if (run < runs && partials > 0) {
    for (int k = run * FAN_IN, end = k + lengthOf(run, partials); k < end; k++)
      found = merged(found, fieldAt(field, k * marks + mark));
  } else if (run < runs) {
    ivec2 xs = slotsOf(mark / pooled.y, across), ys = slotsOf(mark % pooled.y, down);
    int height = ys.y - ys.x, x = xs.x + run * FAN_IN / height, y = ys.x + run * FAN_IN % height;
    for (int left = lengthOf(run, (xs.y - xs.x) * height); left > 0; left--) {
      if (wanted(0, x) && wanted(1, y)) found = merged(found, fieldAt(field, x * shape.y + y));
      if (++y == ys.y) {
        y = ys.x;
        x++;
      }
    }
  }
  result = floatBitsToUint(found);
}
