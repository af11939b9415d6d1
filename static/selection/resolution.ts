/** How many bins a drag can afford when one of the linked charts zooms. */
import type { Origin } from "../data/model/cube";
import type { Question } from "../data/model/question";
import type { Source } from "../data/transport/source";

/** How many levels a drag gives up to be stored rather than scanned, and to need no requests. */
const FOR_STORED = 2;
const FOR_LOCAL = 3;

/**
 * Which to ask of the same question at ever coarser levels. Nothing if each is too large, so that
 * the drag has to ask at every move. Only on a `map` are bins so small that a coarser level is
 * better than a scan.
 */
export function fewestBins(
  source: Source,
  questions: readonly Question[],
  map: boolean,
): number | undefined {
  const { cube } = source;
  const first = (within: number, test: (question: Question) => unknown) => {
    const index = questions.slice(0, within + 1).findIndex(test);
    return index < 0 ? undefined : index;
  };
  const local = (question: Question) => source.affords(question);
  const from = (origin: Origin) =>
    first(map ? FOR_STORED : 0, (question) => cube.origin(question) === origin && local(question));
  if (cube.streams) return from("tile") ?? from("cuboid") ?? first(FOR_LOCAL, local);
  const stored = first(questions.length, (question) => cube.stores(question));
  return stored === undefined ? undefined : (first(stored + FOR_LOCAL, local) ?? stored);
}
