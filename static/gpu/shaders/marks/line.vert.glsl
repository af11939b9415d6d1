// Two strokes for each mark: one to the next mark, and one from its least to its greatest value.
// The second shows lone points, and spikes among bins that share a pixel.
uniform float weight;

out vec2 offset;
flat out vec2 stroke;
flat out float radius;

bool startsSegment(int drawn) {
  vec2 edges;
  bool last;
  markAt(max(drawn - 1, 0), edges, last);
  return drawn == 0 || last;
}

void main() {
  vec2 edges;
  bool last;
  int mark = markAt(gl_VertexID / 12, edges, last);
  bool joins = gl_VertexID % 12 >= 6;
  vec4 here = valuesAt(mark), next = last ? EMPTY : valuesAt(mark + 1);
  if (isEmpty(here) || (joins && isEmpty(next))) {
    gl_Position = NOWHERE;
    return;
  }
  vec2 ends = currentDomain();
  float x = (edges.x + edges.y) / 2.0;
  vec2 from = vec2(x, pixelOf(here.x, ends)), to = vec2(x, pixelOf(here.y, ends));
  radius = weight * ratio / 2.0;
  if (joins) {
    from.y = (from.y + to.y) / 2.0;
    to = vec2(x + edges.y - edges.x, pixelOf((next.x + next.y) / 2.0, ends));
  } else if (isEmpty(next) && (startsSegment(gl_VertexID / 12) || isEmpty(valuesAt(mark - 1)))) {
    radius += 0.75 * ratio;
  }
  stroke = to - from;
  vec2 along = length(stroke) > 0.0 ? normalize(stroke) : vec2(1.0, 0.0);
  vec2 corner = cornerOf(gl_VertexID), side = (2.0 * corner - 1.0) * (radius + 0.5);
  offset = corner.x * stroke + side.x * along + side.y * vec2(-along.y, along.x);
  gl_Position = clipSpace(from + offset);
}
