// Put before the fragment shader of every off-screen pass.
uniform int width;

float toCount(uvec4 words) {
  return float(words.x) + float(words.y) * 4294967296.0;
}

// The cell that this fragment writes.
int ownCell() {
  return int(gl_FragCoord.y) * width + int(gl_FragCoord.x);
}
