// A dot for each mark: a stroke of no length, for the fragment shader of lines.
uniform float weight;

out vec2 offset;
flat out vec2 stroke;
flat out float radius;

void main() {
  vec2 edges;
  bool last;
  int mark = markAt(gl_VertexID / 6, edges, last);
  vec4 cell = fieldAt(field, mark);
  if (isEmpty(cell)) {
    gl_Position = NOWHERE;
    return;
  }
  radius = clamp(0.42 * abs(edges.y - edges.x), 1.5 * ratio, weight * ratio / 2.0);
  stroke = vec2(0.0);
  offset = (2.0 * cornerOf(gl_VertexID) - 1.0) * (radius + 0.5);
  vec2 centre = vec2((edges.x + edges.y) / 2.0, pixelOf(peak(cell), currentDomain()));
  gl_Position = clipSpace(centre + offset);
}
