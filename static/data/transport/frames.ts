import { transfer } from "./http";

/** What the frames of `api/stream` say of their payload. */
export interface StreamHeader {
  rows: number;
  total: number;
  deflated?: boolean;
  results: {
    shape: number[];
    /** It holds all the rows, though the frame's other results are of a sample. */
    exact?: boolean;
    planes: Record<string, { type: "u8" | "u16" | "u32" | "u64" | "f64"; offset: number }>;
  }[];
}

export interface Frame<Header> {
  header: Header & { exact: boolean; error?: string };
  payload: Uint8Array;
}

/** Joins a stream's chunks into frames, wherever they were cut. */
export async function* readFrames<Header>(
  body: ReadableStream<Uint8Array>,
): AsyncGenerator<Frame<Header>> {
  const reader = body.getReader();
  let chunk: Uint8Array = new Uint8Array(0);

  async function take(length: number): Promise<Uint8Array | undefined> {
    const bytes = new Uint8Array(length);
    for (let filled = 0; filled < length; ) {
      if (chunk.length === 0) {
        const { value } = await transfer(reader.read());
        if (!value) return undefined;
        chunk = value;
      }
      const part = chunk.subarray(0, length - filled);
      bytes.set(part, filled);
      filled += part.length;
      chunk = chunk.subarray(part.length);
    }
    return bytes;
  }

  for (let prefix = await take(8); prefix; prefix = await take(8)) {
    const lengths = new DataView(prefix.buffer);
    const header = await take(lengths.getUint32(0, true));
    const payload = header && (await take(lengths.getUint32(4, true)));
    if (!payload) return;
    yield { header: JSON.parse(new TextDecoder().decode(header)), payload };
  }
}

/**
 * Skips the snapshots that a later one overtakes while the caller is busy, or in the first `grace`
 * milliseconds. The exact one never waits.
 */
export async function* newest<Header>(
  frames: AsyncIterable<Frame<Header>>,
  grace: number,
): AsyncGenerator<Frame<Header>> {
  let latest: Frame<Header> | undefined;
  let [early, ended] = [grace > 0, false];
  let wake = () => {};
  const timer = setTimeout(() => {
    early = false;
    wake();
  }, grace);
  const reading = (async () => {
    for await (latest of frames) wake();
  })();
  const end = () => {
    clearTimeout(timer);
    ended = true;
    wake();
  };
  reading.then(end, end);
  while (latest || !ended) {
    const frame = latest;
    if (frame && (frame.header.exact || !early || ended)) {
      latest = undefined;
      yield frame;
    } else {
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    }
  }
  await reading;
}
