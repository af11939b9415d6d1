import type { JobViewSpec } from "../../../data/model/manifest";
import { postForFrames } from "../../../data/transport/post";
import { ScanView, type Snapshot } from "../../core/scan-view";
import { type Context, shareRead } from "../../core/view";
import { button, html, setText } from "../../dom/elements";
import { ChartMenu } from "../../saving/chart-menu";

/** What a job has made of the rows so far: an image that is ready to show, or else JSON. */
interface Output extends Snapshot {
  media?: string;
  image?: HTMLImageElement;
  result?: unknown;
}

async function decoded(payload: Uint8Array, type: string): Promise<HTMLImageElement> {
  const image = html("img");
  image.src = URL.createObjectURL(new Blob([payload as Uint8Array<ArrayBuffer>], { type }));
  try {
    await image.decode();
    return image;
  } catch {
    throw new Error("The job's image could not be read.");
  } finally {
    URL.revokeObjectURL(image.src);
  }
}

/** What a job that is registered on the server makes of the selected rows. */
export class JobView extends ScanView<JobViewSpec, object, Output> {
  private readonly output = html("div", "output");
  private readonly progress = html("progress", { ariaLabel: "Rows scanned" });
  private readonly control: HTMLElement;
  private rendered?: Output;

  constructor(spec: JobViewSpec, context: Context, signal: AbortSignal) {
    super(spec, context, signal);
    const { scan, card, element } = this;
    const { pointer, manifest, whyNoStreams } = context.cube;
    if (!pointer.live || !manifest.tablets)
      this.unavailable = `${whyNoStreams}, so it cannot run a job.`;
    const stopOrResume = () => (scan.state === "stopped" ? scan.retry() : scan.stop());
    this.control = button("Stop", stopOrResume, "link");
    card.caption.append(this.progress, this.control);
    card.surface.replaceWith(this.output);
    element.classList.add("job");
    element.append(new ChartMenu(spec, { element }, context, signal).element);
    this.update();
  }

  protected params(): object {
    const { job, options } = this.spec;
    return { job, options, where: this.context.selection.where };
  }

  protected async *load(params: object, signal: AbortSignal): AsyncIterable<Output> {
    const frames = postForFrames<Output>(this.context.cube, "stream", params, signal);
    for await (const { header, payload } of frames)
      yield header.media ? { ...header, image: await decoded(payload, header.media) } : header;
  }

  /** The job's JSON as the only record; none for an image. */
  protected records({ image, result }: Output): object[] {
    return image ? [] : [{ result }];
  }

  protected badge(share: number, stopped: boolean): string {
    return `${stopped ? "Estimate, stopped at" : "Estimate from"} ${Math.floor(share * 100)}%`;
  }

  protected render(output: Output | undefined): void {
    const { state, answer } = this.scan;
    if (!output) this.output.replaceChildren();
    else if (output !== this.rendered)
      this.output.replaceChildren(this.contentOf(output), html("div", "hatch"));
    this.rendered = output;
    this.progress.value = shareRead(answer);
    this.progress.hidden = state !== "running";
    this.control.hidden = state !== "running" && state !== "stopped";
    setText(this.control, state === "stopped" ? "Resume" : "Stop");
  }

  private contentOf({ image, result }: Output): HTMLElement {
    if (image) return Object.assign(image, { alt: this.spec.title });
    const text = typeof result === "string" ? result : JSON.stringify(result, undefined, 2);
    return html("pre", { tabIndex: 0 }, text);
  }
}
