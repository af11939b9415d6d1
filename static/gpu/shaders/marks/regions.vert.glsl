out vec2 place;

void main() {
  place = cornerOf(gl_VertexID);
  gl_Position = clipSpace(place * size);
}
