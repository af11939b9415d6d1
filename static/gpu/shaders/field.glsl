// Put before every shader.
//
// A field holds, for each cell or mark, the least and greatest value in it and the ends of their
// 95% interval. They are float bits in an integer texture, which needs no extension to render to.
// Cells lie row by row, in a texture whose width is a power of two.

// A driver may give anything less than highp only 16 bits. Some do that to the members of a struct
// whatever it says, so no shader has one.
precision highp float;
precision highp int;
precision highp sampler2D;
precision highp usampler2D;
precision highp usampler2DArray;

const float HUGE = 3e38;
const vec4 EMPTY = vec4(HUGE, -HUGE, HUGE, -HUGE);
// Firefox folds floatBitsToUint of a constant vector into copies of its first component.
const uvec4 EMPTY_BITS = uvec2(floatBitsToUint(HUGE), floatBitsToUint(-HUGE)).xyxy;

uvec4 wordsAt(usampler2D cells, int index) {
  int width = textureSize(cells, 0).x;
  return texelFetch(cells, ivec2(index % width, index / width), 0);
}

// A cell of the words that the CPU has encoded.
uvec4 planeAt(usampler2DArray plane, int index) {
  return texelFetch(plane, ivec3(index % ROW, index % LAYER / ROW, index / LAYER), 0);
}

vec4 fieldAt(usampler2D field, int index) {
  return uintBitsToFloat(wordsAt(field, index));
}

bool isEmpty(vec4 cell) {
  return cell.x > cell.y;
}

vec4 merged(vec4 a, vec4 b) {
  return vec4(min(a.x, b.x), max(a.y, b.y), min(a.z, b.z), max(a.w, b.w));
}

// The value that stands for a mark of several bins: the one furthest from zero.
float peak(vec4 cell) {
  return -cell.x > cell.y ? cell.x : cell.y;
}
