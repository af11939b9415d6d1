// Put before the fragment shader of every off-screen pass.
uniform int width;
// No fragment merges more than FAN_IN items. A longer list is cut into this many runs, whose
// results are the items of the next pass: see passes/partials.ts.
uniform int runs;

float toCount(uvec4 words) {
  return float(words.x) + float(words.y) * 4294967296.0;
}

// The cell that this fragment writes.
int ownCell() {
  return int(gl_FragCoord.y) * width + int(gl_FragCoord.x);
}

// How many of a list's items are in one run.
int lengthOf(int run, int items) {
  return min(items - run * FAN_IN, FAN_IN);
}

// Adds integers of 128 bits.
uvec4 add(uvec4 a, uvec4 b) {
  uvec4 sum = a + b;
  uvec4 wrapped = uvec4(lessThan(sum, a));
  sum.y += wrapped.x;
  uint carry = wrapped.y | (wrapped.x & uint(sum.y == 0u));
  sum.z += carry;
  sum.w += wrapped.z | (carry & uint(sum.z == 0u));
  return sum;
}
