uniform vec4 ink;

// The distances to the baseline and to the line, whose signs differ between the two.
in vec2 heights;
out vec4 colour;

void main() {
  if (heights.x * heights.y > 0.0) discard;
  colour = ink;
}
