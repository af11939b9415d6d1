// The extremes of each column of a field, among the cells in some ranges of its slots.
uniform usampler2D field;
uniform ivec2 shape;
// Ranges that are not needed are empty.
uniform ivec2 across[4], down[4];

out uvec4 result;

void main() {
  int x = ownCell();
  bool wanted = false;
  for (int i = 0; i < 4; i++) wanted = wanted || (across[i].x <= x && x < across[i].y);
  vec4 found = EMPTY;
  for (int i = 0; wanted && i < 4; i++) {
    for (int y = down[i].x; y < down[i].y; y++) {
      found = merged(found, fieldAt(field, x * shape.y + y));
    }
  }
  result = floatBitsToUint(found);
}
