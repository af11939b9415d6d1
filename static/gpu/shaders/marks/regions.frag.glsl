// Gives each pixel the colour of its region, which is one less than its number.
uniform usampler2DArray numbers;
uniform ivec2 pixels;
uniform sampler2D colours;
uniform int depth;

in vec2 place;
out vec4 colour;

void main() {
  ivec2 pixel = ivec2(place * vec2(pixels));
  int region = int(planeAt(numbers, pixel.y * pixels.x + pixel.x).x) - 1;
  if (region < 0) discard;
  colour = texelFetch(colours, ivec2(region / depth, region % depth), 0);
}
