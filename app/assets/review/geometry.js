// Where things lie on the sheet: a time axis, lanes A and B, then one row for each trace.
import { GUTTER } from "./dom.js";
import { endOf } from "./view.js";

export const AXIS = 18;
export const LANE = { stage: 14, breathing: 16, other: 12, height: 45 };
export const BREATHING = ["obstructive_apnea", "central_apnea", "mixed_apnea", "apnea", "hypopnea"];
// The traces that each kind of event is read from.
const ROLES = { arousal: ["eeg"], desaturation: ["spo2"], limb_movement: ["leg"] };
const UNSHADED = ["position", "lights", "other"];

export class Geometry {
  constructor(sheet, view, channels) {
    const { clientWidth: width, clientHeight: height } = sheet;
    const top = AXIS + 2 * LANE.height;
    const rowHeight = (height - top - 4) / Math.max(channels.length, 1);
    Object.assign(this, { view, width, height, top, plot: width - GUTTER });
    this.rows = channels.map((channel, n) => ({ channel, top: top + 2 + n * rowHeight, height: rowHeight }));
  }

  x(seconds) {
    return GUTTER + ((seconds - this.view.start) / this.view.length) * this.plot;
  }

  seconds(x) {
    return this.view.start + ((x - GUTTER) / this.plot) * this.view.length;
  }

  // The left edge and width of an event.
  across(event) {
    return [this.x(event.onset_s), Math.max(2, this.x(endOf(event)) - this.x(event.onset_s))];
  }

  visible(event) {
    return event.onset_s < this.view.end && endOf(event) >= this.view.start;
  }

  // The top and height of an event's bar in lane 0 (A) or 1 (B).
  bar(event, lane) {
    const top = AXIS + lane * LANE.height + LANE.stage + 1;
    return BREATHING.includes(event.kind) ? [top, LANE.breathing] : [top + LANE.breathing + 1, LANE.other];
  }

  // The top and height of an event's shade on the traces, or null if it has none.
  shade(event) {
    if (UNSHADED.includes(event.kind) || !this.rows.length) return null;
    const rows = this.rows.filter((row) => (ROLES[event.kind] ?? ["flow", "effort"]).includes(row.channel.role));
    if (!rows.length && ROLES[event.kind]) return null;
    const own = rows.length ? rows : this.rows;
    return [own[0].top, own.at(-1).top + own[0].height - own[0].top];
  }

  rowAt(y) {
    return this.rows.find((row) => y >= row.top && y < row.top + row.height);
  }

  // What a drag at this height adds; null for the breathing kind that was last used.
  kindAt(y) {
    const role = this.rowAt(y)?.channel.role;
    return Object.keys(ROLES).find((kind) => ROLES[kind].includes(role)) ?? null;
  }
}
