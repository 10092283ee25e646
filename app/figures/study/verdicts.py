"""Every detector's verdict at a glance."""

from analysis.studies.questions import Question, Reply
from analysis.studies.study import Study
from analysis.studies.verdicts import Verdict, verdict
from app.figures.wording import NO_FIGURE, Table


def verdict_table(study: Study) -> Table:
    """A dash marks a question that makes no sense for the detector."""
    verdicts = {name: verdict(study, name) for name in study.detectors}
    rows = [(name, *(_cell(own, asked) for asked in Question)) for name, own in verdicts.items()]
    return Table(("Detector", *(f"Beats {question.rival}?" for question in Question)), rows)


def _cell(found: Verdict, question: Question) -> str:
    if question not in found.answers:
        return NO_FIGURE
    if question is Question.CHANCE and found.strength:
        return f"Yes ({found.strength})"
    reply = found.answers[question].reply
    return "Too few to tell" if reply is Reply.TOO_FEW else reply.capitalize()
