uniform vec4 ink;

in vec2 offset;
flat in vec2 stroke;
flat in float radius;
out vec4 colour;

void main() {
  float along = clamp(dot(offset, stroke) / max(dot(stroke, stroke), 1e-6), 0.0, 1.0);
  colour = vec4(ink.rgb, ink.a * clamp(radius + 0.5 - distance(offset, along * stroke), 0.0, 1.0));
}
