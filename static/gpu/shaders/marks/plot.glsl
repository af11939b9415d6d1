// Put before the vertex shader of every mark.
uniform vec2 size;
// The part of the plot that is on the canvas: its left, top, width and height in the plot's pixels.
uniform vec4 shown;

// The corners of a quad that is drawn as six vertices.
vec2 cornerOf(int vertex) {
  int corner = vertex % 6;
  return vec2((0x32 >> corner) & 1, (0x2c >> corner) & 1);
}

// Pixels count from the top left, as in CSS.
vec4 clipSpace(vec2 pixel) {
  return vec4((2.0 * (pixel - shown.xy) / shown.zw - 1.0) * vec2(1.0, -1.0), 0.0, 1.0);
}
