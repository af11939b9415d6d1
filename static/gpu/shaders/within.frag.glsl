// The extremes of each column of a field, among the cells in some ranges of its slots.
uniform int width;
uniform usampler2D field;
uniform ivec2 shape;
// Ranges that are not needed are empty.
uniform ivec2 across[4], down[4];

out uvec4 result;

void main() {
  int x = int(gl_FragCoord.y) * width + int(gl_FragCoord.x);
  bool wanted = false;
  for (int i = 0; i < 4; i++) wanted = wanted || (across[i].x <= x && x < across[i].y);
  vec4 found = EMPTY;
  for (int i = 0; wanted && i < 4; i++) {
    for (int y = down[i].x; y < down[i].y; y++) {
      vec4 cell = fieldAt(field, x * shape.y + y);
      found.xz = min(found.xz, cell.xz);
      found.yw = max(found.yw, cell.yw);
    }
  }
  result = floatBitsToUint(found);
}
