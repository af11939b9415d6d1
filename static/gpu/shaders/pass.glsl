// Put before the fragment shader of every off-screen pass.
uniform int width;

// The cell that this fragment writes.
int ownCell() {
  return int(gl_FragCoord.y) * width + int(gl_FragCoord.x);
}
