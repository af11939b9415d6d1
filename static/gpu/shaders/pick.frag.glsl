// Picks some cells of a field. Each pick is one more than its cell, or 0 for none.
uniform int width, count;
uniform usampler2D field, picks;

out uvec4 result;

void main() {
  int index = int(gl_FragCoord.y) * width + int(gl_FragCoord.x);
  int pick = index < count ? int(wordsAt(picks, index).x) : 0;
  result = pick > 0 ? wordsAt(field, pick - 1) : EMPTY_BITS;
}
