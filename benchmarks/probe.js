// Drives tilecube's page as mosaic/page.js drives Mosaic's, and times either.
window.probe ??= {
  async settled() {
    await window.tilecube.idle();
    // Reading a pixel waits for the GPU, so that its work is in the time.
    const gl = document.querySelector("canvas.stage").getContext("webgl2");
    const bound = gl.getParameter(gl.READ_FRAMEBUFFER_BINDING);
    gl.bindFramebuffer(gl.READ_FRAMEBUFFER, null);
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
    gl.bindFramebuffer(gl.READ_FRAMEBUFFER, bound);
  },
  async counts(field) {
    const records = await window.tilecube.values(field);
    return records.filter((record) => typeof record[field] === "number").map(({ count }) => count);
  },
};

// A message is delivered only after the frame that posted it has been painted.
const painted = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = resolve;
    port2.postMessage(0);
  });

window.probe.moves = [];
addEventListener(
  "pointermove",
  ({ timeStamp }) => {
    const done = window.probe.settled().then(painted);
    window.probe.moves.push({ timeStamp, done: done.then(() => performance.now()) });
  },
  { capture: true },
);

/** Seconds from the first pointer move since the last call, until the last move was painted. */
window.probe.seconds = async () => {
  const moves = window.probe.moves.splice(0);
  return ((await moves.at(-1).done) - moves[0].timeStamp) / 1000;
};
