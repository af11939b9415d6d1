// Put before the vertex shaders that draw one value for each mark along an axis.
uniform usampler2D field;
uniform vec2 size;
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

struct Mark {
  int index;
  float start;
  float end;
  bool last;
};

Mark markAt(int drawn) {
  int segment = 0;
  for (; segment < 3 && drawn >= int(segments[segment].y); segment++) drawn -= int(segments[segment].y);
  vec4 r = segments[segment];
  float width = (r.w - r.z) / r.y;
  return Mark(int(r.x) + drawn, r.z + width * float(drawn), r.z + width * float(drawn + 1),
              drawn + 1 == int(r.y));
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
