uniform bool horizontal;
// The share of its band that a bar fills, and the most pixels it may be wide.
uniform vec2 thickness;
// Whether to draw the 95% interval instead of the bar.
uniform bool whiskers;

void main() {
  vec2 edges;
  bool last;
  int mark = markAt(gl_VertexID / 6, edges, last);
  vec4 cell = fieldAt(field, mark);
  if (isEmpty(cell)) {
    gl_Position = NOWHERE;
    return;
  }
  vec2 ends = currentDomain();
  vec2 values = whiskers ? cell.zw : vec2(min(cell.x, 0.0), max(cell.y, 0.0));
  vec2 span = round(vec2(pixelOf(values.x, ends), pixelOf(values.y, ends)));
  // One row must stay visible beside a million.
  float least = ceil(ratio) * sign(reach.y - reach.x);
  if (abs(span.y - span.x) < abs(least)) {
    bool downwards = cell.y < 0.0 || (cell.y == 0.0 && ends.y <= 0.0);
    span = downwards ? vec2(span.y - least, span.y) : vec2(span.x, span.x + least);
  }

  vec2 band = round(vec2(min(edges.x, edges.y), max(edges.x, edges.y)));
  float width = abs(edges.y - edges.x);
  float gap = round(width - min(width * thickness.x, thickness.y * ratio));
  if (thickness.x < 1.0 && width >= 4.0 * ratio) gap = max(gap, round(ratio));
  band += vec2(floor(gap / 2.0), -ceil(gap / 2.0));
  band.y = max(band.y, band.x + 1.0);

  vec2 corner = cornerOf(gl_VertexID);
  vec2 pixel = vec2(mix(band.x, band.y, corner.x), mix(span.x, span.y, corner.y));
  gl_Position = clipSpace(horizontal ? pixel.yx : pixel);
}
