// The text around the sheet: agreement, comments, what is selected, and how saving goes.
import { make } from "./dom.js";
import { eventName } from "./marks.js";

const STAGES = ["W", "N1", "N2", "N3", "R"];

export function showAgreement(into, { lines, stage_matrix }) {
  const line = ({ label, value, footing }) =>
    make("div", { title: footing, className: value === "–" ? "absent" : "" }, make("span", {}, label), make("b", {}, value), make("small", {}, footing));
  const cells = (tag, texts) => texts.map((text) => make(tag, {}, String(text)));
  const row = (counts, n) => make("tr", {}, ...cells("th", [STAGES[n]]), ...cells("td", counts));
  const matrix = stage_matrix && make("table", {}, make("tr", {}, ...cells("th", ["A \\ B", ...STAGES])), ...stage_matrix.map(row));
  into.replaceChildren(...lines.map(line), matrix ?? "");
}

export function showComments(into, comments, view, open) {
  const row = (comment) =>
    make("button", { className: "button quiet", onclick: () => open(comment) }, `${view.clock(comment.onset_s)} ${comment.text}`);
  into.replaceChildren(...(comments.length ? [make("h2", {}, "Comments"), ...comments.map(row)] : []));
}

export function describeSelection(view, event, theirs, look, editable) {
  const restaging = editable ? ": W, 1, 2, 3 or R restages it" : "";
  if (!event) return `Epoch ${view.epoch + 1}${restaging}. ↓ goes to the next disagreement; ? lists the keys.`;
  const length = event.timed ? `${event.duration_s.toFixed(1)} s` : "a whole epoch, with no onset yet";
  const source = event.source ? `Taken from ${event.source}.` : "";
  const advice = theirs || !editable ? "" : "Drag an edge to resize; O, C, M or H sets its kind; Delete removes it.";
  return [`${theirs ? "B" : "A"}: ${eventName(event, look)} at ${view.clock(event.onset_s)}, ${length}.`, event.note, source, event.note ? "" : advice].filter(Boolean).join(" ");
}

export function showAlert(into, text, ...actions) {
  const buttons = actions.map(([name, onclick]) => make("button", { className: "button", onclick }, name));
  into.replaceChildren(make("span", {}, text ?? ""), ...buttons);
  into.hidden = !text;
}

export function showSaving(parts, draft, attempt) {
  const { failure } = draft;
  parts.saving.textContent = failure ? "Not saved" : draft.unsaved ? "Saving…" : draft.revision ? "Draft saved" : "";
  if (draft.conflict) {
    const settle = (mine) => attempt(() => draft.settleConflict(mine));
    const choices = [["Keep mine", settle(true)], ["Load the other", settle(false)]];
    showAlert(parts.alert, `${failure.message} Your edits here are not saved.`, ...choices);
  } else if (failure) {
    const next = failure.status === 422 ? "Undo the last edit." : "Your edits are kept in this tab, and saving is tried again.";
    showAlert(parts.alert, `Not saved. ${failure.message} ${next}`);
  } else if (parts.alert.dataset.about === "saving") {
    showAlert(parts.alert, null);
  }
  parts.alert.dataset.about = failure ? "saving" : "";
}
