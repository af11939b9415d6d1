/**
 * Shows all that a matrix's scroller holds, and returns the way back. The matrix grows by padding:
 * a larger body would lay the charts out anew.
 */
export function unfold(matrix: HTMLElement, scroller: HTMLElement): () => void {
  const { scrollLeft, scrollTop, scrollWidth, scrollHeight, offsetWidth, offsetHeight } = scroller;
  const [x, y] = [scrollWidth - offsetWidth, scrollHeight - offsetHeight].map((hidden) =>
    Math.max(hidden, 0),
  );
  const { width, height } = matrix.getBoundingClientRect();
  const sizes = Object.entries({ width, height, "hidden-x": x, "hidden-y": y });
  for (const [name, size] of sizes) matrix.style.setProperty(`--${name}`, `${size}px`);
  matrix.classList.add("unfolded");
  return () => {
    matrix.classList.remove("unfolded");
    scroller.scrollTo(scrollLeft, scrollTop);
  };
}
