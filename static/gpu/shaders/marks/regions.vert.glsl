out vec2 place;

void main() {
  place = cornerOf(gl_VertexID);
  gl_Position = clipSpace(place, vec2(1.0));
}
