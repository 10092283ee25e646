// The keys, from which the list under "?" is also made.
import { make } from "./dom.js";

const kinds = (pairs) => Object.fromEntries(Object.entries(pairs).map(([key, kind]) => [key, (does) => does.setKind(kind)]));
const stages = (pairs) => Object.fromEntries(Object.entries(pairs).map(([key, stage]) => [key, (does) => does.restage(stage)]));

const KEYS = [
  ["← →", "Turn the page", { arrowleft: (d) => d.previousPage(), arrowright: (d) => d.nextPage() }],
  ["Shift ← →", "Slide a little", { "shift+arrowleft": (d) => d.slide(-1), "shift+arrowright": (d) => d.slide(1) }],
  ["Home End", "First or last page", { home: (d) => d.jump(0), end: (d) => d.jump(Infinity) }],
  ["G", "Go to a clock time or epoch", { g: (d) => d.askPlace() }],
  ["+ −", "Shorter or longer page", { "+": (d) => d.zoom(-1), "=": (d) => d.zoom(-1), "-": (d) => d.zoom(1) }],
  ["V", "Next montage", { v: (d) => d.nextMontage() }],
  ["Shift ↑ ↓", "Larger or smaller traces; the wheel over a name scales one", { "shift+arrowup": (d) => d.scale(1), "shift+arrowdown": (d) => d.scale(-1) }],
  ["↓ ↑ or N P", "Next or previous disagreement", { arrowdown: (d) => d.step(1), arrowup: (d) => d.step(-1), n: (d) => d.step(1), p: (d) => d.step(-1) }],
  ["A B X", "Take A, B or neither, and move on", { a: (d) => d.takeA(), b: (d) => d.takeB(), x: (d) => d.takeNeither() }],
  [", .", "Select the previous or next event in A", { ",": (d) => d.selectNeighbour(-1), ".": (d) => d.selectNeighbour(1) }],
  ["I", "Insert an event", { i: (d) => d.add(), insert: (d) => d.add() }],
  ["O C M U", "Obstructive, central, mixed or untyped apnea", kinds({ o: "obstructive_apnea", c: "central_apnea", m: "mixed_apnea", u: "apnea" })],
  ["H E", "Hypopnea, RERA", kinds({ h: "hypopnea", e: "rera" })],
  ["S D L", "Arousal, desaturation, limb movement", kinds({ s: "arousal", d: "desaturation", l: "limb_movement" })],
  ["[ ]", "End earlier or later", { "[": (d) => d.nudge(0, -0.5), "]": (d) => d.nudge(0, 0.5) }],
  ["{ }", "Start earlier or later", { "{": (d) => d.nudge(-0.5, 0), "}": (d) => d.nudge(0.5, 0) }],
  ["Delete", "Delete the event", { delete: (d) => d.remove(), backspace: (d) => d.remove() }],
  ["W 1 2 3 R 0", "Restage the framed epoch (0: unscored), and move on", stages({ w: "W", 1: "N1", 2: "N2", 3: "N3", r: "R", 0: "unscored" })],
  ["T", "Comment", { t: (d) => d.comment() }],
  ["Ctrl Z, Ctrl Y", "Undo, redo", { "ctrl+z": (d) => d.undo(), "ctrl+y": (d) => d.redo(), "ctrl+shift+z": (d) => d.redo() }],
  ["F", "Finish", { f: (d) => d.finish() }],
  ["Esc", "Select nothing", { escape: (d) => d.deselect() }],
  ["?", "This list", { "?": (d) => d.help() }],
];
const BINDINGS = new Map(KEYS.flatMap(([, , bindings]) => Object.entries(bindings)));

function nameOf(event) {
  // AltGr, which types brackets on many keyboards, reports itself as Ctrl and Alt.
  const control = (event.ctrlKey && !event.altKey) || event.metaKey;
  if (event.altKey && !/^[[\]{}]$/.test(event.key)) return "";
  const shift = event.shiftKey && (control || event.key.startsWith("Arrow"));
  return `${control ? "ctrl+" : ""}${shift ? "shift+" : ""}${event.key.toLowerCase()}`;
}

export function followKeys(actions, list, signal) {
  list.replaceChildren(...KEYS.flatMap(([keys, meaning]) => [make("dt", {}, keys), make("dd", {}, meaning)]));
  const pressed = (event) => {
    const act = event.key && BINDINGS.get(nameOf(event));
    if (!act || event.target.closest?.("input, select, textarea") || document.querySelector("dialog[open]")) return;
    event.preventDefault();
    act(actions);
  };
  document.addEventListener("keydown", pressed, { signal });
}
