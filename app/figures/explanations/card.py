"""Every explanation that a model's card holds."""

from analysis.detectors.explanations import Explanations
from analysis.detectors.model import Card
from app.figures.explanations import experiment_sections
from app.figures.explanations.curves import curves_section
from app.figures.explanations.stages import baselines_section
from app.figures.section import Section


def card_sections(card: Card) -> list[Section]:
    found = card.explanations or Explanations()
    sections = [baselines_section(found.baselines)] if len(found.baselines) > 1 else []
    sections += experiment_sections(card.detector, found)
    if card.curve:
        sections.append(curves_section(card.detector, found.curves, card.curve))
    return sections
