import type { Emitter } from "../../data/emitter";
import type { Sample } from "../../data/model/aggregate";
import type { Cube } from "../../data/model/cube";
import type { Key } from "../../data/model/dimensions/dimension";
import type { TrackedRequest } from "../../data/transport/latest-request";
import type { Source } from "../../data/transport/source";
import type { Stage } from "../../gpu/stage";
import type { Feed } from "../../selection/feed";
import type { Depths } from "../../selection/keys";
import type { Focus, Selection } from "../../selection/selection";
import type { Tooltip } from "../guides/tooltip";
import type { Extent, ZoomDomain } from "../interaction/zoom/zoom-domain";
import type { Display } from "./display";
import type { State } from "./state";

/** An entry of the manifest's `views`, on the page. It may hold any number of charts. */
export interface View {
  readonly element: HTMLElement;
  /** What a viewer has set, which links keep. */
  readonly state?: State<unknown>;
  /** The same for its parts, such as a legend. A link names each `VIEW/PART`. */
  readonly parts?: Record<string, State<unknown> | undefined>;
}

/** A request that reads every row, so that the toolbar shows its progress and can stop it. */
interface Scan extends TrackedRequest {
  readonly answer?: Sample;
  stop(): void;
}

/** What the page needs from a chart's `Zoom`. */
interface MemberZoom {
  readonly zoomDomain: ZoomDomain;
  readonly state: State<Extent>;
  readonly changed: Emitter;
  readonly extent: Extent;
  viewport: Extent;
  depths(name: string): Depths;
}

/** What the page needs from anything that has a `data-view` id. `Lifecycle` implements it. */
export interface Member {
  /** It decides which brushes a page without streams can hold. */
  readonly feed?: Feed;
  /** Absent if it starts no brush. */
  readonly focus?: Focus;
  /** Whether `idle()` waits for it. */
  readonly visible: boolean;
  readonly element: HTMLElement;
  /** Whether it is about to ask for something, or loads more than its feed does. */
  readonly busy: boolean;
  /** Why it will never be exact unless somebody acts. */
  readonly failure?: string;
  /** All that it loads besides tiles. */
  readonly requests: ReadonlySet<TrackedRequest>;
  readonly scan?: Scan;
  /** Absent if it does not pan and zoom. */
  readonly zoom?: MemberZoom;
  values(): Promise<object[]>;
  locate?(keys: Record<string, Key>): DOMRect;
}

/** What all views of a page share. */
export interface Context {
  cube: Cube;
  source: Source;
  selection: Selection;
  stage: Stage;
  display: Display;
  tooltip: Tooltip;
  /** By id. Each adds itself, and leaves when its signal aborts. */
  members: Map<string, Member>;
  /** Keeps a picture of the chart with this id at the foot of the window. */
  pin(id: string): void;
}

/** How far a scan has come. */
export const shareRead = (sample?: Sample) => (sample?.total ? sample.rows / sample.total : 0);

/**
 * Resolves after the first frame at which `done` holds. It rejects if that throws, if the stage
 * cannot paint, or if the chart that waits is `removed`.
 */
export function afterPaint(
  { stage, source }: Context,
  done: () => boolean,
  removed?: AbortSignal,
): Promise<void> {
  const controller = new AbortController();
  return new Promise<void>((resolve, reject) => {
    const check = () => {
      try {
        if (removed?.aborted) throw new Error("The chart was removed or replaced.");
        if (stage.failure) throw stage.failure;
        if (stage.current && done()) resolve();
      } catch (error) {
        reject(error);
      }
    };
    stage.canvas.hold(controller.signal);
    stage.painted.listen(check, controller.signal);
    source.changed.listen(() => stage.schedule(), controller.signal);
    removed?.addEventListener("abort", check, { signal: controller.signal });
    stage.schedule();
  }).finally(() => controller.abort());
}
