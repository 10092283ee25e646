"""A study as a PDF."""

from analysis.studies.patient_scores import patient_scores
from analysis.studies.study import Study
from app.figures import patient_scores as figures
from app.figures import wording
from app.report import blocks
from app.report.blocks import CAPTION, HEADING, TITLE, WARNING, section, text
from app.report.document import Document
from app.report.drawing import draw_figure


def render_study_report(study: Study, cohort_name: str) -> bytes:
    title = f"Study of {cohort_name}"
    document = Document(title, title, stamp="SYNTHETIC DATA" if study.synthetic else "")
    width_pt, scores = document.width_pt, patient_scores(study)
    story = [text(title, TITLE), text(f"{figures.study_footing(study)} Seed {study.seed}.")]
    if study.synthetic:
        story.append(text(wording.SYNTHETIC, WARNING))
    if scores:
        figure = draw_figure(figures.mcc_figure(scores), width_pt)
        story += [
            section("MCC on new patients", figure, text(figures.SCORES_CAPTION, CAPTION)),
            section("Means over patients", blocks.table(figures.means_table(scores), width_pt)),
            text("MCC by patient", HEADING),
            blocks.table(figures.patients_table(scores), width_pt),
        ]
    if (left_out := figures.left_out_table(study)).rows:
        story += [text("What was left out", HEADING), blocks.table(left_out, width_pt)]
    return document.render(story)
