// Init scripts that make Chromium's WebGL behave as a worse device's does. See devices.py.
(() => {
  const { prototype } = WebGL2RenderingContext;
  const before = { ...Object.getOwnPropertyDescriptors(prototype) };
  const wrap = (name, wrapper, owner = prototype) => {
    const own = owner[name];
    owner[name] = function (...given) {
      return wrapper.call(this, own.bind(this), ...given);
    };
  };
  const refuse = (what) => console.error(`The device cannot have ${what}.`);

  /** All that WebGL2 promises, but half the texture units, as Firefox has against fingerprinting. */
  const MINIMUMS = {
    MAX_TEXTURE_SIZE: 2048,
    MAX_RENDERBUFFER_SIZE: 2048,
    MAX_VIEWPORT_DIMS: Int32Array.of(2048, 2048),
    MAX_3D_TEXTURE_SIZE: 256,
    MAX_ARRAY_TEXTURE_LAYERS: 256,
    MAX_TEXTURE_IMAGE_UNITS: 8,
    MAX_VERTEX_TEXTURE_IMAGE_UNITS: 8,
    MAX_COMBINED_TEXTURE_IMAGE_UNITS: 16,
    MAX_FRAGMENT_UNIFORM_VECTORS: 224,
    MAX_VERTEX_UNIFORM_VECTORS: 256,
    MAX_VARYING_VECTORS: 15,
    MAX_DRAW_BUFFERS: 4,
    MAX_COLOR_ATTACHMENTS: 4,
  };

  const reports = (limits) =>
    wrap("getParameter", (own, name) => {
      const key = Object.keys(limits).find((key) => before[key].value === name);
      return key ? limits[key] : own(name);
    });

  /** As a browser does: the canvas keeps the size that it was given, and its buffer is stretched. */
  function smallBuffer(most) {
    const staged = new WeakSet();
    const contexts = HTMLCanvasElement.prototype;
    wrap(
      "getContext",
      function (own, kind, options) {
        if (kind === "webgl2") staged.add(this);
        return own(kind, options);
      },
      contexts,
    );
    for (const side of ["width", "height"]) {
      const { get, set } = Object.getOwnPropertyDescriptor(contexts, side);
      const asked = new WeakMap();
      Object.defineProperty(contexts, side, {
        get() {
          return asked.get(this) ?? get.call(this);
        },
        set(size) {
          asked.set(this, size);
          set.call(this, staged.has(this) ? Math.min(size, most) : size);
        },
      });
    }
  }

  /** As Mesa does after 65,535: all of a shader's loops share so many turns, and then just end. */
  function shortLoops(turns) {
    wrap("shaderSource", (own, shader, source) => {
      const counted = source
        .replace(/\/\/.*/g, "")
        .replace(/\bfor \(([^;]*);([^;]*);/g, `for ($1; ($2) && ++turns <= ${turns};`)
        .replace(/\bwhile \(/g, `while (++turns <= ${turns} && `)
        .replace("#version 300 es", "$&\nhighp int turns = 0;");
      own(shader, counted);
    });
  }

  function minimums() {
    reports(MINIMUMS);
    smallBuffer(2048);
    shortLoops(2048);
    const fits = (own, given, ...sizes) => {
      const [width, height, depth = 1] = sizes.map((index) => given[index]);
      if (Math.max(width, height) <= 2048 && depth <= 256) return own(...given);
      refuse(`a texture of ${width} × ${height} × ${depth}`);
    };
    wrap("texImage2D", (own, ...given) => fits(own, given, 3, 4));
    wrap("texImage3D", (own, ...given) => fits(own, given, 3, 4, 5));
    wrap("texStorage2D", (own, ...given) => fits(own, given, 3, 4));
    wrap("texStorage3D", (own, ...given) => fits(own, given, 3, 4, 5));
    wrap("viewport", (own, x, y, ...size) => own(x, y, ...size.map((n) => Math.min(n, 2048))));
    wrap("drawBuffers", (own, list) => (list.length > 4 ? refuse("more buffers") : own(list)));
    wrap("getExtension", (own, name) => (/^(EXT|OES)_/.test(name) ? null : own(name)));
    wrap("linkProgram", function (own, program) {
      own(program);
      let [samplers, vectors] = [0, 0];
      for (let i = 0; i < this.getProgramParameter(program, this.ACTIVE_UNIFORMS); i++) {
        const { type, size } = this.getActiveUniform(program, i);
        const name = Object.keys(before).find((key) => before[key].value === type);
        // A vector for each, as a driver that packs nothing would take.
        if (name.includes("SAMPLER")) samplers += size;
        else vectors += size * (name.includes("MAT") ? 4 : 1);
      }
      if (samplers > 8 || vectors > 224) refuse(`${samplers} samplers and ${vectors} uniforms`);
    });
  }

  /** As Firefox does when it resists fingerprinting. */
  function noise() {
    const scramble = ({ buffer }) => {
      const bytes = new Uint8Array(buffer);
      for (let at = 0; at < bytes.length; at++) bytes[at] = 89 * (at % 32) + 7;
    };
    wrap("readPixels", (_, ...given) => scramble(given[6]));
    const scrambled = (own, ...given) => {
      const image = own(...given);
      scramble(image.data);
      return image;
    };
    wrap("getImageData", scrambled, CanvasRenderingContext2D.prototype);
  }

  /** Textures of at least `window.refused` cells get no memory, `window.refusals` times. */
  function scarceMemory(cells, times) {
    Object.assign(window, { refused: cells, refusals: times });
    let failed = false;
    for (const [name, sides] of [
      ["texImage2D", 2],
      ["texImage3D", 3],
    ]) {
      wrap(name, (own, ...given) => {
        const size = given.slice(3, 3 + sides).reduce((a, b) => a * b);
        if (size < window.refused || window.refusals-- <= 0) return own(...given);
        failed = true;
      });
    }
    wrap("getError", function (own) {
      const code = failed ? this.OUT_OF_MEMORY : own();
      failed = false;
      return code;
    });
  }

  const edited = (text, replacement) =>
    wrap("shaderSource", (own, shader, source) => own(shader, source.replaceAll(text, replacement)));

  window.device = { minimums, reports, smallBuffer, shortLoops, noise, scarceMemory, edited };
})();
