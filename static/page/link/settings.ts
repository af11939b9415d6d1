/** The states of views, as entries of a link. */
import type { Cube } from "../../data/model/cube";
import { parseIso } from "../../data/model/dimensions/periods";
import { keysOf } from "../../views/core/state";
import type { Extent } from "../../views/interaction/zoom/zoom-domain";
import type { Camera } from "../../views/kinds/canvas/camera";
import type { JumpPath, Step } from "../../views/kinds/canvas/navigation/jump-path";
import { readEdge, spellEdge } from "./brushes";
import {
  escaped,
  readNumber,
  readScalar,
  type Scalar,
  spellNumber,
  spellScalar,
  splitOnce,
  unescaped,
} from "./text";

export type Pairs = (readonly [name: string, text: string])[];

/** How one kind of state is written. Its first value has no pairs. */
export interface Spelling<T = unknown> {
  spell(state: T): Pairs;
  /** Gives what `State.set` is to settle. */
  read(pairs: Pairs): unknown;
  /** Whether the state that came of some pairs is what they asked for. */
  holds(state: T, pairs: Pairs): boolean;
}

/** A view's ends keep this share of its width, which is well below a pixel. */
const GRAIN = 1e-5;
const TIME_STEPS = [60_000, 1000, 1];

function rounded(value: number, grain: number): number {
  const places = Math.min(Math.max(-Math.floor(Math.log10(grain)), 0), 100);
  return places === 100 ? value : Number(value.toFixed(places));
}

const among = (pairs: Pairs, others: Pairs) =>
  pairs.every(([name, text]) => others.some((other) => other[0] === name && other[1] === text));

function spellEnds(ends: Extent[string]): string {
  const [from, to] = ends.map((end) => (typeof end === "string" ? parseIso(end) : end));
  const grain = (to - from) * GRAIN;
  const step = TIME_STEPS.find((own) => own <= grain) ?? 1;
  const time = (end: number) =>
    new Date(Math.round(end / step) * step).toISOString().replace(/(\.000)?Z$/, "");
  const short = (end: number) => (typeof ends[0] === "string" ? time(end) : rounded(end, grain));
  return [from, to].map((end) => spellEdge(short(end))).join("..");
}

export function extentSpelling(cube: Cube): Spelling<Extent> {
  const spell = (extent: Extent): Pairs =>
    Object.entries(extent).map(([name, ends]) => [name, spellEnds(ends)]);
  const read = (pairs: Pairs) =>
    Object.fromEntries(
      pairs.map(([name, text]) => {
        const dimension = cube.dimensions.get(name);
        return [name, dimension && text.split("..").map((end) => readEdge(dimension, end))];
      }),
    );
  return {
    spell,
    read,
    // A map of another shape shows more than it was asked to.
    holds: (extent, pairs) =>
      pairs.every(
        ([name, text]) =>
          Object.hasOwn(extent, name) &&
          (cube.dimension(name).geographic ||
            among(spell(read([[name, text]]) as Extent), spell(extent))),
      ),
  };
}

/** For a state of scalars and lists of them. Only what differs from `first` is written. */
export function settingsSpelling(first: unknown): Spelling {
  const all = (state: unknown): Pairs =>
    Object.entries(keysOf(state)).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, ([value].flat() as Scalar[]).map(spellScalar).join(",")]],
    );
  const parse = (name: string, text: string) =>
    Array.isArray(keysOf(first)[name]) ? text.split(",").map(readScalar) : readScalar(text);
  const read = (pairs: Pairs) =>
    Object.fromEntries(pairs.map(([name, text]) => [name, parse(name, text)]));
  return {
    spell: (state) => all(state).filter((pair) => !among([pair], all(first))),
    read: (pairs) => ({ ...keysOf(first), ...read(pairs) }),
    holds: (state, pairs) => among(all(read(pairs)), all(state)),
  };
}

function spellCamera({ x, y, scale }: Camera): string {
  const centre = [x, y].map((place) => rounded(place, 0.1 / scale));
  return [...centre, rounded(scale, scale * GRAIN)].map(spellNumber).join(",");
}

function readCamera(text = ""): Camera {
  const [x, y, scale] = text.split(",").map(readNumber);
  return { x, y, scale };
}

const spellValues = (values: Step["match"]) =>
  Object.entries(values).map(([name, value]) => `${escaped(name)}:${spellScalar(value ?? null)}`);

const readValues = (parts: string[]) =>
  Object.fromEntries(
    parts
      .map((part) => splitOnce(part, ":"))
      .map(([name, value = ""]) => [unescaped(name), readScalar(value)]),
  );

/** `next` is the pair after the jump's own, which has what it selected, if anything. */
function readJump(text: string, next?: Pairs[number]) {
  const [route, camera] = splitOnce(text, "@");
  const [canvas, label, ...match] = route.split(",");
  return {
    canvas: unescaped(canvas),
    label: label && unescaped(label),
    match: readValues(match),
    select: readValues(next?.[0] === "select" ? next[1].split(",") : []),
    viewport: readCamera(camera),
  };
}

export function jumpPathSpelling([{ canvas: first }]: JumpPath): Spelling<JumpPath> {
  const jumpsIn = (pairs: Pairs) =>
    pairs.flatMap(([name, text], at) => (name === "jump" ? [readJump(text, pairs[at + 1])] : []));
  const selected = (steps: readonly { select: object }[]) =>
    JSON.stringify(steps.map(({ select }) => select));
  return {
    spell: (jumpPath) =>
      jumpPath.flatMap(({ canvas, label, match, select, viewport }, index): Pairs => {
        const camera = viewport && spellCamera(viewport);
        if (index === 0) return camera ? [["at", camera]] : [];
        const route = [escaped(canvas), escaped(label), ...spellValues(match)].join(",");
        const jump = ["jump", camera ? `${route}@${camera}` : route] as const;
        const brushed = spellValues(select).join(",");
        return brushed ? [jump, ["select", brushed]] : [jump];
      }),
    read: (pairs) => [
      { canvas: first, viewport: readCamera(pairs.find(([name]) => name === "at")?.[1]) },
      ...jumpsIn(pairs),
    ],
    holds: (jumpPath, pairs) => selected(jumpPath.slice(1)) === selected(jumpsIn(pairs)),
  };
}
