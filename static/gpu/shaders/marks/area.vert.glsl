// The box around each step of a line and the baseline; the fragment shader cuts it to shape.
// Boxes run from the middle of one mark to the middle of the next.
out vec2 heights;

void main() {
  vec2 edges;
  bool last;
  int mark = markAt(gl_VertexID / 6, edges, last);
  vec4 here = valuesAt(mark), next = last ? EMPTY : valuesAt(mark + 1);
  if (isEmpty(here) || isEmpty(next)) {
    gl_Position = NOWHERE;
    return;
  }
  vec2 ends = currentDomain(), corner = cornerOf(gl_VertexID);
  float base = pixelOf(0.0, ends), left = pixelOf(peak(here), ends), right = pixelOf(peak(next), ends);
  float y = mix(min(base, min(left, right)), max(base, max(left, right)), corner.y);
  heights = vec2(y - base, y - mix(left, right, corner.x));
  gl_Position = clipSpace(vec2(mix(edges.x, edges.y, 0.5 + corner.x), y));
}
