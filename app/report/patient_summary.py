"""One night as a PDF."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from analysis.results.missing import Missing, known
from analysis.results.night_results import NightResults
from app.figures import detector_tables, night_tables, wording
from app.figures.night_overview import night_overview
from app.figures.triggered import triggered_caption, triggered_figure
from app.report import blocks
from app.report.blocks import BODY, CAPTION, HEADING, SUBHEADING, TITLE, WARNING, section, text
from app.report.document import Document
from app.report.drawing import draw_figure

_GUTTER_PT = 24


def render_patient_summary(results: NightResults) -> bytes:
    night = results.night
    patient = night.patient.code or night.name
    document = Document(
        title=f"Sleep study summary: {patient}",
        running_head=" · ".join(
            filter(None, (patient, night.patient.name, wording.started(night.start)))
        ),
        stamp="SYNTHETIC DATA" if night.synthetic else "",
    )
    width_pt = document.width_pt
    return document.render(
        [
            *_opening(results, patient, width_pt),
            section("The night", draw_figure(night_overview(results), width_pt)),
            *_stages_and_events(results, width_pt),
            *_detectors(results, width_pt),
            _triggered(results, width_pt),
            *_footing(results, width_pt),
        ]
    )


def _opening(results: NightResults, patient: str, width_pt: float) -> Iterator[Flowable]:
    night = results.night
    yield text("Sleep study summary", TITLE)
    yield text(", ".join(filter(None, (f"Patient {patient}", night_tables.patient_line(night)))))
    scored = f"Scoring: {night.reference.name}" if night.reference else "No scoring was given"
    yield text(f"Night {night.name} · {wording.started(night.start)} · {scored}")
    if night.synthetic:
        yield text(wording.SYNTHETIC, WARNING)
    yield blocks.key_figure_tiles(night_tables.key_figures(results), width_pt)
    yield text(wording.NOT_A_DEVICE, CAPTION)


def _stages_and_events(results: NightResults, width_pt: float) -> Iterator[Flowable]:
    stages, events = known(results.stages), night_tables.event_table(results.night)
    tables = [night_tables.stage_table(stages)] if stages else []
    tables += [events] if events.rows else []
    if tables:
        half_pt = (width_pt - _GUTTER_PT) / 2
        columns = [blocks.table(table, half_pt) for table in tables]
        widths = [half_pt + _GUTTER_PT, half_pt][: len(tables)]
        yield section("Stages and events", blocks.side_by_side(columns, widths))


def _detectors(results: NightResults, width_pt: float) -> Iterator[Flowable]:
    content = [blocks.table(detector_tables.detector_table(results), width_pt)]
    if warning := detector_tables.flattery_warning(results):
        content.insert(0, text(warning, WARNING))
    if results.detectors:
        content.append(text(detector_tables.detector_caption(results), CAPTION))
    yield section("Detectors", *content)


def _triggered(results: NightResults, width_pt: float) -> Flowable:
    heading, groups = "Event-triggered averages", results.triggered
    if isinstance(groups, Missing):
        return section(heading, text(f"{wording.NOT_AVAILABLE}: {groups.reason}."))
    figure = draw_figure(triggered_figure(groups), width_pt)
    return section(heading, figure, text(triggered_caption(groups), CAPTION))


def _footing(results: NightResults, width_pt: float) -> Iterator[Flowable]:
    if results.quality:
        yield text("Signal quality", HEADING)
        yield text(night_tables.quality_caption(results.quality))
        if (faults := night_tables.quality_table(results.quality)).rows:
            yield blocks.table(faults, width_pt)
    if results.night.warnings:
        yield text("Notes on the files", HEADING)
        yield from (text(warning, BODY) for warning in results.night.warnings)
    if results.detectors:
        yield text("About the detectors", HEADING)
    told: set[str] = set()
    for result in results.detectors:
        yield text(result.name, SUBHEADING)
        yield text(" ".join(result.prediction.scoring.notes))
        for paragraph in detector_tables.about_detector(result):
            yield text("Its limits are as above." if paragraph in told else paragraph, CAPTION)
            told.add(paragraph)
