// A dot for each mark: a stroke of no length, for the fragment shader of lines.
uniform float weight;

out vec2 offset;
flat out vec2 stroke;
flat out float radius;

void main() {
  Mark mark = markAt(gl_VertexID / 6);
  vec4 cell = fieldAt(field, mark.index);
  if (isEmpty(cell)) {
    gl_Position = NOWHERE;
    return;
  }
  radius = clamp(0.42 * abs(mark.end - mark.start), 1.5 * ratio, weight * ratio / 2.0);
  stroke = vec2(0.0);
  offset = (2.0 * cornerOf(gl_VertexID) - 1.0) * (radius + 0.5);
  vec2 centre = vec2((mark.start + mark.end) / 2.0, pixelOf(peak(cell), currentDomain()));
  gl_Position = clipSpace(centre + offset, size);
}
