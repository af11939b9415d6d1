uniform sampler2D colours;

in vec2 place;
out vec4 colour;

void main() {
  colour = texture(colours, place);
}
