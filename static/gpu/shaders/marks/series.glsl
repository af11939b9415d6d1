// Put before the vertex shaders that draw one value for each mark along an axis.
uniform usampler2D field;
uniform float ratio;
// First mark, number of marks, first pixel and last pixel of each stretch of the axis.
uniform vec4 segments[4];
// The values at the two ends of `reach`, in pixels.
uniform vec2 domain;
uniform vec2 reach;
// Whether the domain stretches to hold `extent`, which a drag must not read back.
uniform bool elastic;
uniform usampler2D extent;
// Whether a mark without rows counts as zero rather than as a gap.
uniform bool additive;

// Outside the clip space, for the vertices of a mark that is not drawn.
const vec4 NOWHERE = vec4(2.0, 2.0, 0.0, 1.0);

// The cell of the field for a mark, with the pixels of its edges and whether it ends its segment.
int markAt(int drawn, out vec2 edges, out bool last) {
  int segment = 0;
  for (; segment < 3 && drawn >= int(segments[segment].y); segment++) drawn -= int(segments[segment].y);
  vec4 r = segments[segment];
  edges = r.z + (r.w - r.z) / r.y * vec2(drawn, drawn + 1);
  last = drawn + 1 == int(r.y);
  return int(r.x) + drawn;
}

vec4 valuesAt(int index) {
  vec4 cell = fieldAt(field, index);
  return additive && isEmpty(cell) ? vec4(0.0) : cell;
}

vec2 currentDomain() {
  if (!elastic) return domain;
  vec4 found = fieldAt(extent, 0);
  return vec2(min(domain.x, found.x), max(domain.y, found.y));
}

float pixelOf(float value, vec2 ends) {
  float share = (value - ends.x) / max(ends.y - ends.x, 1e-37);
  return mix(reach.x, reach.y, clamp(share, -1.0, 2.0));
}
