// Colours each mark of a grid once, so that drawing it is only a stretch.
const int COUNTS = 0, DIVERGING = 2;

uniform usampler2D field, totals, extent;
uniform ivec2 shape;
uniform sampler2D ramps;
uniform int ramp;
// The range of the colours; where its ends are reversed, the extent is used.
uniform vec2 range;
uniform vec2 totalRange;
uniform float lowest, exponent;
uniform bool hasSelection;
uniform vec4 paper, grey, empty;

out vec4 colour;

float shareOf(float value, vec2 ends) {
  if (ends.y <= ends.x) return value < ends.y ? 0.0 : 1.0;
  return clamp((value - ends.x) / (ends.y - ends.x), 0.0, 1.0);
}

float intensity(float count, vec2 ends) {
  float share = shareOf(count, ends);
  return lowest + (1.0 - lowest) * (share > 0.0 ? pow(share, exponent) : 0.0);
}

void main() {
  int mark = int(gl_FragCoord.x) * shape.y + int(gl_FragCoord.y);
  vec4 cell = hasSelection ? fieldAt(field, mark) : EMPTY;
  if (isEmpty(cell)) {
    vec4 total = fieldAt(totals, mark);
    float strength = ramp == COUNTS ? mix(0.38, 1.0, intensity(total.y, totalRange)) : 0.35;
    colour = isEmpty(total) ? empty : mix(paper, grey, strength);
    return;
  }
  vec2 ends = range.x <= range.y ? range : fieldAt(extent, 0).xy;
  float value = peak(cell), along = shareOf(value, ends);
  if (ramp == COUNTS) along = intensity(value, ends);
  if (ramp == DIVERGING) {
    along = 0.5 + 0.5 * clamp(value, ends.x, ends.y) / max(max(-ends.x, ends.y), 1e-37);
  }
  colour = texelFetch(ramps, ivec2(round(along * 255.0), ramp), 0);
}
