// For each slot of x, the height in bins of y below which a share of its rows lie.
// Rows below and above the bins count; missing ones do not.
uniform usampler2D rows;
uniform ivec2 shape;
uniform float share;

out uvec4 result;

float countAt(int x, int y) {
  return toCount(wordsAt(rows, x * shape.y + y));
}

void main() {
  int x = ownCell();
  result = EMPTY_BITS;
  if (x >= shape.x) return;
  float total = 0.0;
  for (int y = 1; y < shape.y; y++) total += countAt(x, y);
  float wanted = share * total, before = 0.0;
  for (int y = 1; y < shape.y; y++) {
    float count = countAt(x, y);
    if (count > 0.0 && before + count >= wanted) {
      result = floatBitsToUint(vec4(float(y - 2) + (wanted - before) / count));
      return;
    }
    before += count;
  }
}
