// One quad for each pair of an x segment and a y segment.
uniform vec4 across[4], down[4];
uniform int columns;
uniform ivec2 shape;

out vec2 place;

void main() {
  int quad = gl_VertexID / 6;
  vec4 x = across[quad % columns], y = down[quad / columns];
  vec2 corner = cornerOf(gl_VertexID);
  place = (vec2(x.x, y.x) + corner * vec2(x.y, y.y)) / vec2(shape);
  gl_Position = clipSpace(round(mix(vec2(x.z, y.z), vec2(x.w, y.w), corner)));
}
