export type Context2D = CanvasRenderingContext2D;

/** Sizes a canvas to the screen's pixels and clears it. The context then draws in CSS pixels. */
export function clearedContext(canvas: HTMLCanvasElement, width: number, height: number) {
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) {
    Object.assign(canvas, { width: across, height: down });
  }
  const ctx = canvas.getContext("2d") as CanvasRenderingContext2D;
  // Back to the state that was saved the last time, which is the initial one.
  ctx.restore();
  ctx.save();
  ctx.beginPath();
  ctx.clearRect(0, 0, across, down);
  ctx.scale(devicePixelRatio, devicePixelRatio);
  return ctx;
}
