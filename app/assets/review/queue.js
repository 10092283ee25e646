// The disagreements between A as it began and B, and settling them in the draft.
import { make } from "./dom.js";
import { restaged, withEvents } from "./edits.js";
import { BREATHING } from "./geometry.js";
import { eventName } from "./marks.js";
import { EPOCH, endOf } from "./view.js";

const OUTCOMES = { a: "took A", b: "took B", neither: "neither", edited: "edited" };
const LISTED = 150;
const family = (event) => (BREATHING.includes(event.kind) ? "breathing" : event.kind);

export class Queue {
  // `a` is the content that a draft begins from.
  constructor(found, a, b, look) {
    Object.assign(this, { a, b, look, current: null, filter: "all", order: "time" });
    // A detector's scoring gets a new id when it is run again, so it goes by its name.
    this.source = b?.origin === "detector" ? b.name : "";
    const seen = new Map();
    this.items = found.map((item) => {
      const about = item.difference === "stage" ? "stage" : family(a.events[item.in_a[0]] ?? b.events[item.in_b[0]]);
      const place = `${this.source || b.id}|${about}|${item.onset_s}|${item.end_s}`;
      // Two marks in one epoch share a place, but each is settled by itself.
      const earlier = seen.get(place) ?? 0;
      seen.set(place, earlier + 1);
      return { ...item, about, place, key: earlier ? `${place}|#${earlier}` : place };
    });
  }

  get shown() {
    const shown = this.items.filter((item) => ["all", item.difference, item.about].includes(this.filter));
    return this.order === "time" ? shown : shown.sort((one, other) => (other.confidence ?? -1) - (one.confidence ?? -1));
  }

  // The draft's events that stand where this disagreement is.
  rivals(item, content) {
    const own = new Set([...item.in_a.map((n) => `a${n}`), ...item.in_b.map((n) => this.takenId(item, n))]);
    const inside = (event) => event.onset_s < item.end_s && endOf(event) > item.onset_s && family(event) === item.about;
    const claimed = ({ id }) => /^a\d/.test(id) || id.startsWith(`b${item.place}|`);
    return content.events.filter((event) => own.has(event.id) || (!claimed(event) && inside(event)));
  }

  takenId(item, index) {
    return `b${item.key}|${index}`;
  }

  outcome(item, content) {
    if (content.decisions[item.key]) return content.decisions[item.key].choice;
    const epoch = item.onset_s / EPOCH;
    if (item.about === "stage") return content.stages[epoch] === this.a.stages[epoch] ? null : "edited";
    const shape = (events) => String(events.map((e) => [e.onset_s, e.duration_s, e.kind]).sort());
    return shape(this.rivals(item, content)) === shape(item.in_a.map((n) => this.a.events[n])) ? null : "edited";
  }

  open(content) {
    if (this.outcomes?.content !== content) {
      this.outcomes = { content, of: new Map(this.items.map((item) => [item, this.outcome(item, content)])) };
    }
    return this.shown.filter((item) => !this.outcomes.of.get(item));
  }

  decided(item, choice, content) {
    const differs = choice === "b";
    const borrowed_from = differs ? (this.source ? [this.source] : this.b.borrowed_from) : [];
    const noted = { ...content, decisions: { ...content.decisions, [item.key]: { choice, borrowed_from } } };
    if (item.about === "stage") {
      const epoch = item.onset_s / EPOCH;
      return restaged(noted, epoch, { a: this.a, b: this.b }[choice]?.stages[epoch] ?? "unscored");
    }
    const taken = (n) => ({ ...this.b.events[n], id: this.takenId(item, n), source: this.b.events[n].source || this.source });
    const events = { a: item.in_a.map((n) => this.a.events[n]), b: item.in_b.map(taken), neither: [] }[choice];
    return withEvents(noted, events, this.rivals(item, content).map(({ id }) => id));
  }

  // The next one in the list; with none current, the first that lies ahead.
  step(direction, from) {
    const { shown } = this;
    const place = shown.indexOf(this.current);
    if (place >= 0) return shown[place + direction] ?? this.current;
    if (this.order !== "time") return shown[0] ?? null;
    const ahead = direction > 0 ? shown.find((item) => item.end_s > from) : shown.findLast((item) => item.onset_s < from);
    return ahead ?? shown.at(direction > 0 ? 0 : -1) ?? null;
  }

  nextOpen(content) {
    const [open, { shown }] = [new Set(this.open(content)), this];
    return [...shown.slice(shown.indexOf(this.current) + 1), ...shown].find((item) => open.has(item)) ?? null;
  }

  describe(item) {
    const names = (scoring, indices) => indices.map((n) => eventName(scoring.events[n], this.look)).join(" + ");
    const [ours, theirs] = [names(this.a, item.in_a), names(this.b, item.in_b)];
    const epoch = item.onset_s / EPOCH;
    if (item.about === "stage") return `Stage: A ${this.a.stages[epoch]}, B ${this.b.stages[epoch]}`;
    return { only_a: `Only A: ${ours}`, only_b: `Only B: ${theirs}` }[item.difference] ?? `A: ${ours}; B: ${theirs}`;
  }

  list(parts, content, view, choose) {
    const [open, { shown }] = [this.open(content), this];
    const first = Math.max(0, shown.indexOf(this.current) - LISTED / 2);
    parts.left.textContent = `${open.length} of ${shown.length} left`;
    const rows = shown.slice(first, first + LISTED).map((item) => {
      const outcome = this.outcomes.of.get(item);
      const aside = outcome ? `✓ ${OUTCOMES[outcome]}` : item.confidence === null ? "" : `${Math.round(100 * item.confidence)}%`;
      const cells = [view.clock(item.onset_s), this.describe(item), aside].map((text) => make("span", {}, text));
      const row = make("li", { className: outcome ? "settled" : "", title: this.describe(item), onclick: () => choose(item) }, ...cells);
      if (item === this.current) row.setAttribute("aria-current", "true");
      return row;
    });
    const none = !this.b ? "Choose a scoring for B." : this.items.length ? "None of this sort." : "No disagreements in what both score.";
    const more = shown.length - first - rows.length;
    if (more > 0 || !rows.length) rows.push(make("li", { className: "muted note" }, more ? `and ${more} more` : none));
    parts.queue.replaceChildren(...rows);
    parts.queue.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  }
}
