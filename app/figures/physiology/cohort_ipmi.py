"""A cohort's IPMI, patient by patient and night by night."""

from collections.abc import Sequence

from analysis.measures.triggered import TRIGGERS
from analysis.physiology.averages import CohortAverages
from analysis.results.missing import Missing
from analysis.studies.descriptions.ipmi import GroupIpmi
from app.figures import theme
from app.figures.physiology.moments import (
    MOMENTS,
    counted_caption,
    number_cell,
)
from app.figures.section import Section
from app.figures.study.panels import Panel, grid, padded_range
from app.figures.study.phrases import p_value, untested
from app.figures.theme import Part
from app.figures.wording import NO_FIGURE, Table, count_of, estimated, signed


def ipmi_tests_section(cohort: CohortAverages, footing: str) -> Section:
    groups = {name.upper(): own for name, own in cohort.ipmi.items()}
    every = [z for own in groups.values() for one in own.patients.values() for z in one.values()]
    x_axis = theme.axis(
        tickvals=[0, 1, 2], ticktext=list(MOMENTS.values()), range=[-0.4, 2.4], showgrid=False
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
        (patient, name, *(number_cell(one[at]) for at in TRIGGERS))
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
        counted_caption(reading, cohort.averages.event_count, footing),
        grid(panels, x_axis, y_axis),
        Table(("Signal", "Moment", "Mean IPMI (95% interval)", "Test"), rows),
        Table(("Patient", "Signal", *MOMENTS.values()), points, numeric=(2, 3, 4)),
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
        *((MOMENTS[at], estimated(means[at]), texts.get(at, NO_FIGURE)) for at in TRIGGERS),
        ("End less start", signed(means["end"].mean - means["start"].mean), paired),
    ]


def nights_section(cohort: CohortAverages) -> Section:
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
        counted_caption(reading, cohort.averages.event_count, cohort.footing),
        table=Table(("Night", "Patient", "Events", *MOMENTS.values()), rows, (2, 3, 4, 5)),
    )
