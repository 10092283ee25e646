"""The view of event-triggered averages, for a night and for a cohort."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.measures.triggered import REACH_S, TIMES_S, TRIGGERS, Triggered
from analysis.night import Samples
from analysis.physiology.averages import Averages, CohortAverages, NightAverages
from analysis.physiology.averages.surroundings import (
    FREQUENCIES_HZ,
    RASTER_TIMES_S,
    SECONDS_S,
    Course,
    Raster,
)
from analysis.results.missing import Missing
from analysis.studies.descriptions.ipmi import GroupIpmi
from app.figures import theme
from app.figures.section import Section
from app.figures.study.panels import Panel, grid, padded_range
from app.figures.study.phrases import cell, p_value, untested
from app.figures.theme import Figure, Part
from app.figures.triggered import triggered_figure
from app.figures.wording import NO_FIGURE, Table, count_of, estimated, sentence, signed

_MOMENTS = {"start": "Event start", "end": "Event end", "control": "Random times"}
_FALL_AND_RISE = [[0, theme.ACCENT], [0.5, "#ffffff"], [1, "#d55e00"]]
_RASTER_REACH_DB = 9.0
_TITLE_PX = 30


@dataclass(frozen=True)
class _Row:
    # Markup, and a trace, for each trigger shown.
    titles: Sequence[str]
    traces: Sequence[Part]
    y_axis: Part


def night_sections(night: NightAverages) -> list[Section]:
    averages, footing = night.averages, night.footing
    return [
        *_means(averages, footing),
        _ipmi(averages, footing),
        *_details(averages, footing),
        _raster(night.raster, footing),
    ]


def cohort_sections(cohort: CohortAverages) -> list[Section]:
    averages, footing = cohort.averages, f"Patients weigh equally. {cohort.footing}"
    return [
        *_means(averages, footing),
        _tests(cohort, footing),
        _ipmi(averages, footing),
        *_details(averages, footing),
        _nights(cohort),
    ]


def _caption(reading: str, event_count: int, footing: str) -> str:
    return f"{reading} From {count_of(event_count, 'event')}. {footing}"


def _means(averages: Averages, footing: str) -> list[Section]:
    reading = (
        "Amplitude is in z-scores against random times (thick lines are means, thin ones "
        "channels): if muscle falls at the start and rebounds at the end as the EEG does, an EEG "
        "detector may not be seeing the brain."
    )
    means = Section(
        "averages-means",
        "EEG and muscle around events",
        _caption(reading, averages.event_count, footing),
        triggered_figure(averages.groups),
        data=_z_table([group.mean for group in averages.groups]),
    )
    if len(averages.groups) > 1:
        return [means]
    lack = "There is no EMG mean: no eye or chin lead has usable signal around enough events."
    return [means, Section("averages-muscle", "Muscle around events", lack)]


def _details(averages: Averages, footing: str) -> list[Section]:
    flow = (
        "The size of breaths, as a percentage of the night's median, should fall at the start "
        "and return at the end, give or take 3 s, since it is measured over a whole breath."
    )
    spo2 = "Saturation lags breathing, so it is usually still falling when an event ends."
    return [
        _channels(averages, footing),
        _course("flow", "Breathing", "Excursion (%)", flow, averages.flow, footing),
        _course("spo2", "SpO2", "SpO2 (%)", spo2, averages.spo2, footing),
        _spectrum(averages.spectrum, footing),
    ]


def _ipmi(averages: Averages, footing: str) -> Section:
    named = [(f"{group.mean.label} mean", group.mean) for group in averages.groups]
    rows = [
        (name, str(one.event_count), *(signed(one.ipmi(at), plus=True) for at in TRIGGERS))
        for name, one in [*named, *((one.label, one) for one in averages.channels)]
    ]
    reading = (
        "IPMI is the amplitude in the 10 s after a moment less the 10 s before, so a fall is "
        "negative, a rebound is positive, and random times show the size of chance."
    )
    table = Table(("Signal", "Events", *_MOMENTS.values()), rows, numeric=(1, 2, 3, 4))
    caption = _caption(reading, averages.event_count, footing)
    return Section("averages-ipmi", "IPMI of each channel", caption, table=table)


def _channels(averages: Averages, footing: str) -> Section:
    rows = []
    for one in averages.channels:
        traces = [one.traces[at] for at in TRIGGERS]
        titles = [
            f"<b>{theme.plain(one.label)}</b> · IPMI {signed(one.ipmi(at), plus=True)}"
            for at in TRIGGERS
        ]
        y_axis = theme.axis("z", range=padded_range([-1.5, 1.5, *np.ravel(traces).tolist()]))
        rows.append(_Row(titles, _lines(TIMES_S, traces), y_axis))
    reading = (
        "Each row is one channel's amplitude in z-scores, so a change in one lead alone, which "
        "suggests an artefact, stands out from one that they all share."
    )
    return Section(
        "averages-channels",
        "Every channel",
        _caption(reading, averages.event_count, footing),
        _side_by_side(rows, 70),
        data=_z_table(averages.channels),
    )


def _course(
    key: str, name: str, measure: str, reading: str, course: Course | Missing, footing: str
) -> Section:
    key, title = f"averages-{key}", f"{name} around events"
    if isinstance(course, Missing):
        return Section(key, title, sentence(f"not shown: {course.reason}"))
    y_range = padded_range(course.means.ravel().tolist(), with_zero=False)
    row = _Row(_titles(), _lines(SECONDS_S, list(course.means)), theme.axis(measure, range=y_range))
    header = ("Time (s)", *(f"{measure}, {moment.lower()}" for moment in _MOMENTS.values()))
    return Section(
        key,
        title,
        _caption(reading, course.event_count, f"Signal: {course.label}. {footing}"),
        _side_by_side([row], 140),
        data=_numbers(header, np.vstack([SECONDS_S, course.means]).T),
    )


def _spectrum(spectrum: Course, footing: str) -> Section:
    reach_db = max(round(float(np.nanpercentile(abs(spectrum.means), 99)), 1), 1.0)
    hover = "%{z:.1f} dB at %{y} Hz, %{x} s"
    maps = [
        _heatmap(SECONDS_S, FREQUENCIES_HZ, power, reach_db, hover, at == TRIGGERS[-1])
        for at, power in zip(TRIGGERS, spectrum.means, strict=True)
    ]
    y_axis = theme.axis("Frequency (Hz)", range=[0.5, float(FREQUENCIES_HZ[-1]) + 0.5])
    rows = [
        (moment, f"{hz:g}", *map(_number, levels))
        for moment, power in zip(_MOMENTS.values(), spectrum.means, strict=True)
        for hz, levels in zip(FREQUENCIES_HZ, power, strict=True)
    ]
    reading = (
        "Blue is less EEG power than that frequency's mean over the 30 s and orange is more; a "
        "rebound that reaches above 30 Hz is likely to be muscle."
    )
    return Section(
        "averages-spectrum",
        "Time and frequency",
        _caption(reading, spectrum.event_count, f"Signal: {spectrum.label}. {footing}"),
        _side_by_side([_Row(_titles(), maps, y_axis)], 220),
        data=Table(("Moment", "Frequency (Hz)", *(f"dB at {t:g} s" for t in SECONDS_S)), rows),
    )


def _raster(raster: Raster, footing: str) -> Section:
    count, hover = len(raster.onsets_s), "Event %{y}: %{z:.1f} dB at %{x} s"
    numbers = np.arange(1.0, count + 1)
    onsets = [[onset_s] * len(RASTER_TIMES_S) for onset_s in theme.values(raster.onsets_s)]
    maps = [
        _heatmap(RASTER_TIMES_S, numbers, levels, _RASTER_REACH_DB, hover, at == "end")
        | {"customdata": onsets}
        for at, levels in zip(TRIGGERS, raster.amplitude_db, strict=False)
    ]
    y_axis = theme.axis("Event, in the night's order", range=[count + 0.5, 0.5])
    y_axis |= {"dtick": 1} if count <= 12 else {}
    header = [f"dB at {t:g} s from {at}" for at in TRIGGERS[:2] for t in RASTER_TIMES_S]
    reading = (
        "Each row is one event, blue where the EEG is smaller than its median over the 30 s and "
        "orange where it is larger, which shows whether most events or a few make the average."
    )
    return Section(
        "averages-raster",
        "Single events",
        _caption(reading, count, f"Signal: {raster.label}. {footing}"),
        _side_by_side([_Row(_titles()[:2], maps, y_axis)], min(max(4 * count, 180), 600)),
        data=_numbers(
            ("Onset (s)", *header), np.column_stack([raster.onsets_s, *raster.amplitude_db])
        ),
    )


def _tests(cohort: CohortAverages, footing: str) -> Section:
    groups = {name.upper(): own for name, own in cohort.ipmi.items()}
    every = [z for own in groups.values() for one in own.patients.values() for z in one.values()]
    x_axis = theme.axis(
        tickvals=[0, 1, 2], ticktext=list(_MOMENTS.values()), range=[-0.4, 2.4], showgrid=False
    )
    y_axis = theme.axis(
        "IPMI (z)", range=padded_range(every), zeroline=True, zerolinecolor=theme.MUTED
    )
    panels = [
        Panel(name, count_of(len(own.patients), "patient"), _patient_lines(own))
        for name, own in groups.items()
    ]
    rows = [(name, *row) for name, own in groups.items() for row in _test_rows(own)]
    points = [
        (patient, name, *(_number(one[at]) for at in TRIGGERS))
        for name, own in groups.items()
        for patient, one in own.patients.items()
    ]
    reading = (
        "Each line is a patient: below zero at the start is a fall, and above zero at the end "
        "is a rebound."
    )
    return Section(
        "averages-patients",
        "IPMI of each patient",
        _caption(reading, cohort.averages.event_count, footing),
        grid(panels, x_axis, y_axis),
        Table(("Signal", "Moment", "Mean IPMI (95% interval)", "Test"), rows),
        Table(("Patient", "Signal", *_MOMENTS.values()), points, numeric=(2, 3, 4)),
    )


def _patient_lines(group: GroupIpmi) -> list[Part]:
    return [
        {
            "type": "scatter",
            "mode": "lines+markers",
            "name": theme.plain(patient),
            "x": [0, 1, 2],
            "y": theme.values([own[at] for at in TRIGGERS]),
            "line": {"color": theme.FAINT, "width": 1},
            "marker": {"size": 6, "color": theme.ACCENT},
            "hovertemplate": "%{fullData.name}: IPMI %{y:.2f}<extra></extra>",
        }
        for patient, own in group.patients.items()
    ]


def _test_rows(group: GroupIpmi) -> list[tuple[str, str, str]]:
    texts = {
        at: untested(test)
        if isinstance(test, Missing)
        else f"Falls in {test.below_zero}, rises in {test.above_zero}; sign test {p_value(test.p)}"
        for at, test in group.sign_tests.items()
    }
    test = group.end_against_start
    paired = (
        untested(test)
        if isinstance(test, Missing)
        else f"Paired t({test.degrees_of_freedom}) = {signed(test.t)}, {p_value(test.p)}"
    )
    means = group.means
    return [
        *((_MOMENTS[at], estimated(means[at]), texts.get(at, NO_FIGURE)) for at in TRIGGERS),
        ("End less start", signed(means["end"].mean - means["start"].mean), paired),
    ]


def _nights(cohort: CohortAverages) -> Section:
    rows: list[Sequence[str]] = [
        (
            one.night,
            one.patient,
            str(one.event_count),
            *(signed(one.ipmi["eeg"][at], plus=True) for at in TRIGGERS),
        )
        for one in cohort.nights
    ]
    rows += [(one.night, one.patient, f"Left out: {one.reason}") for one in cohort.left_out]
    reading = "Each night has its EEG's IPMI, or the reason why it was left out."
    return Section(
        "averages-nights",
        "The nights",
        _caption(reading, cohort.averages.event_count, cohort.footing),
        table=Table(("Night", "Patient", "Events", *_MOMENTS.values()), rows, (2, 3, 4, 5)),
    )


def _titles() -> list[str]:
    return [f"<b>{moment}</b>" for moment in _MOMENTS.values()]


def _lines(times_s: Samples, traces: Sequence[Samples]) -> list[Part]:
    return [
        {
            "type": "scatter",
            "mode": "lines",
            "x": theme.values(times_s),
            "y": theme.values(trace),
            "line": {"color": theme.MUTED if at == "control" else theme.ACCENT, "width": 1.5},
            "hovertemplate": "%{y:.1f} at %{x:.1f} s<extra></extra>",
        }
        for at, trace in zip(TRIGGERS, traces, strict=True)
    ]


def _heatmap(x: Samples, y: Samples, z: Samples, reach_db: float, hover: str, key: bool) -> Part:
    return {
        "type": "heatmap",
        "x": theme.values(x),
        "y": theme.values(y),
        "z": theme.values(z, 2),
        "zmin": -reach_db,
        "zmax": reach_db,
        "colorscale": _FALL_AND_RISE,
        "showscale": key,
        "colorbar": {"title": {"text": "dB"}, "thickness": 10},
        "hovertemplate": f"{hover}<extra></extra>",
    }


def _side_by_side(rows: Sequence[_Row], row_px: int) -> Figure:
    plot_px = len(rows) * (row_px + _TITLE_PX) - _TITLE_PX
    data, titles, lines, axes = [], [], [], {}
    for number, row in enumerate(rows):
        top, last = 1 - number * (row_px + _TITLE_PX) / plot_px, row is rows[-1]
        pitch = 1.035 / len(row.traces)
        for column, (title, trace) in enumerate(zip(row.titles, row.traces, strict=True)):
            index = number * len(row.traces) + column
            x_id, y_id = theme.axis_id("x", index), theme.axis_id("y", index)
            axes[theme.axis_key("x", index)] = theme.axis(
                f"Time from {_MOMENTS[TRIGGERS[column]].lower()} (s)" if last else "",
                domain=[column * pitch, min((column + 1) * pitch - 0.035, 1)],
                anchor=y_id,
                range=[-REACH_S, REACH_S],
                dtick=5,
                showticklabels=last,
                fixedrange=True,
            )
            place = {"domain": [max(top - row_px / plot_px, 0), top], "anchor": x_id}
            bare = {"title": {"text": ""}, "showticklabels": False} if column else {}
            axes[theme.axis_key("y", index)] = {**row.y_axis, **place, **bare, "fixedrange": True}
            data.append(trace | {"xaxis": x_id, "yaxis": y_id})
            titles.append(theme.panel_title(title, x_id, y_id))
            where = {"xref": x_id, "yref": f"{y_id} domain", "x0": 0, "x1": 0, "y0": 0, "y1": 1}
            pen = {"color": theme.INK, "width": 1, "dash": "dot"}
            lines.append({"type": "line", **where, "line": pen})
    return theme.figure(data, plot_px + 74, annotations=titles, shapes=lines, **axes)


def _z_table(averages: Sequence[Triggered]) -> Table:
    header = [f"{one.label}, {at} (z)" for one in averages for at in TRIGGERS]
    columns = [one.traces[at] for one in averages for at in TRIGGERS]
    return _numbers(("Time (s)", *header), np.column_stack([TIMES_S, *columns]))


def _numbers(header: Sequence[str], rows: Samples) -> Table:
    return Table(header, [list(map(_number, row)) for row in rows], tuple(range(len(header))))


def _number(value: float) -> str:
    return cell(float(value) if np.isfinite(value) else None, 3)
