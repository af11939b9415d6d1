/** What a mouse, a pen and a finger mean, which is the same on every kind of chart. */
import type { Focus, Selection } from "../../selection/selection";
import type { Card } from "../core/card";
import type { Point } from "../geometry/plot-layout";

/** In pixels: how far a press may wander and still be a click, and how near an edge pulls it. */
const MOUSE = { slop: 3, reach: 6 };
const FINGER = { slop: 8, reach: 14 };

export const toleranceOf = ({ pointerType }: PointerEvent) =>
  pointerType === "touch" ? FINGER : MOUSE;

/** Whether the main pointer is a finger, which taps and cannot hover. */
export const byTouch = () => matchMedia("(hover: none) and (pointer: coarse)").matches;

export const pressWord = () => (byTouch() ? "Tap" : "Click");

/** "Double-click" or "Double-tap". */
export const doublePressWord = () => `Double-${pressWord().toLowerCase()}`;

export const isDrag = (event: PointerEvent, from: Point, to: Point) =>
  Math.hypot(to[0] - from[0], to[1] - from[1]) > toleranceOf(event).slop;

/** In milliseconds and pixels: how soon after a first tap, and how near it, a second one comes. */
const DOUBLE_TAP = { time: 400, reach: 20 };

/** Given two presses. Browsers do not all count a finger's taps in a click's `detail`. */
export const isDoubleTap = (first: PointerEvent, second: PointerEvent) =>
  second.pointerType === "touch" &&
  second.timeStamp - first.timeStamp < DOUBLE_TAP.time &&
  Math.hypot(second.clientX - first.clientX, second.clientY - first.clientY) < DOUBLE_TAP.reach;

/** Whether what is picked joins the brush, rather than replacing it. */
export const isAdding = ({ shiftKey, ctrlKey, metaKey }: MouseEvent | KeyboardEvent) =>
  shiftKey || ctrlKey || metaKey;

/**
 * Keeps a press for its gesture until it ends. Despite `user-select`, WebKit would select the text
 * that a drag passes over, and at the next press start to drag that text instead.
 */
export function capture(element: HTMLElement, { pointerId }: PointerEvent): void {
  element.setPointerCapture(pointerId);
  const pressed = new AbortController();
  const options = { capture: true, signal: pressed.signal };
  for (const type of ["selectstart", "dragstart"])
    addEventListener(type, (event) => event.preventDefault(), options);
  for (const type of ["pointerup", "pointercancel", "lostpointercapture"] as const)
    addEventListener(type, (event) => event.pointerId === pointerId && pressed.abort(), options);
}

/** Not for a finger: it leaves as it lifts, and its tooltip should stay to be read. */
export function onHoverEnd(element: HTMLElement, ended: () => void, signal: AbortSignal): void {
  const leave = ({ pointerType }: PointerEvent) => pointerType === "touch" || ended();
  element.addEventListener("pointerleave", leave, { signal });
}

/** Has the other charts get ready for a brush on this one until the pointer and the keys leave it. */
export function attendWhileNear(
  { element, surface }: Card,
  focus: Focus | undefined,
  selection: Selection,
  signal: AbortSignal,
): void {
  const enter = () => selection.dragging || selection.attend(focus);
  const leave = () => selection.focus === focus && selection.attend(undefined);
  element.addEventListener("pointerenter", enter, { signal });
  element.addEventListener("pointerleave", leave, { signal });
  const blur = () => surface.matches(":hover") || selection.dragging || leave();
  surface.addEventListener("blur", blur, { signal });
  signal.addEventListener("abort", leave);
}
