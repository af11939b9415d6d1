// Copies the slots that are on show, so that those without rows leave no gap.
uniform usampler2D field;
uniform ivec2 shape, gathered;
// For each new slot of an axis, its old slot plus one, or zero to stay empty.
uniform usampler2DArray across, down;
uniform bvec2 moves;

out uvec4 result;

void main() {
  int mark = ownCell();
  result = EMPTY_BITS;
  if (mark >= gathered.x * gathered.y) return;
  ivec2 slot = ivec2(mark / gathered.y, mark % gathered.y);
  if (moves.x) slot.x = int(planeAt(across, slot.x).x) - 1;
  if (moves.y) slot.y = int(planeAt(down, slot.y).x) - 1;
  if (slot.x >= 0 && slot.y >= 0) result = wordsAt(field, slot.x * shape.y + slot.y);
}
