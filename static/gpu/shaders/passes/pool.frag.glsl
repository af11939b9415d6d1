// Merges blocks of a field into their extremes. It fits many bins into one pixel without losing
// any, and, run until one cell is left, it is the reduction that finds the maximum.
uniform usampler2D field;
uniform ivec2 shape, pooled;
// For each axis: the slots before the bins, the bins, and the bins in a mark.
uniform ivec3 across, down;

out uvec4 result;

// Slots that are not bins keep a mark each.
ivec2 slotsOf(int mark, ivec3 axis) {
  int groups = (axis.y + axis.z - 1) / axis.z, group = mark - axis.x;
  if (group < 0) return ivec2(mark, mark + 1);
  if (group >= groups) return mark - groups + axis.y + ivec2(0, 1);
  return axis.x + ivec2(group * axis.z, min((group + 1) * axis.z, axis.y));
}

void main() {
  int mark = ownCell();
  vec4 found = EMPTY;
  if (mark < pooled.x * pooled.y) {
    ivec2 xs = slotsOf(mark / pooled.y, across), ys = slotsOf(mark % pooled.y, down);
    for (int x = xs.x; x < xs.y; x++) {
      for (int y = ys.x; y < ys.y; y++) {
        found = merged(found, fieldAt(field, x * shape.y + y));
      }
    }
  }
  result = floatBitsToUint(found);
}
