// For each slot of x, the height in bins of y below which a share of its rows lie.
// Rows below and above the bins count; missing ones, in slot 0, do not.
uniform usampler2D rows;
uniform ivec2 shape;
uniform float share;
// A long column is counted in runs first. This is how many counts that has left, and those counts.
uniform int partials;
uniform usampler2D counted;

out uvec4 result;

// Goes through a list of counts until `wanted` rows are reached, and takes those before off it.
// It gives the place reached, and its count: the last with any rows, if rounding falls short.
int search(usampler2D counts, int start, int stride, int items, inout float wanted, out float count) {
  int place = -1;
  count = 0.0;
  for (int k = 0; k < items && (place < 0 || count < wanted); k++) {
    float next = toCount(wordsAt(counts, start + k * stride));
    if (next == 0.0) continue;
    wanted -= count;
    count = next;
    place = k;
  }
  return place;
}

uvec4 sumOf(usampler2D counts, int start, int stride, int items) {
  uvec4 sum = uvec4(0u);
  for (int k = 0; k < items; k++) sum = add(sum, uvec4(wordsAt(counts, start + k * stride).xy, 0u, 0u));
  return sum;
}

void main() {
  int x = ownCell() % shape.x, run = ownCell() / shape.x, column = x * shape.y + 1, slots = shape.y - 1;
  result = EMPTY_BITS;
  if (run >= runs) return;
  uvec4 total = partials > 0 ? sumOf(counted, x, shape.x, partials)
                             : sumOf(rows, column + run * FAN_IN, 1, lengthOf(run, slots));
  if (runs > 1) result = total;
  if (runs > 1 || total == uvec4(0u)) return;

  float wanted = share * toCount(total), count;
  if (partials > 0) run = search(counted, x, shape.x, partials, wanted, count);
  int slot = run * FAN_IN + search(rows, column + run * FAN_IN, 1, lengthOf(run, slots), wanted, count);
  result = floatBitsToUint(vec4(float(slot - 1) + min(wanted / count, 1.0)));
}
