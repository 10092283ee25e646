"""The synthetic cohort, for trying the product without a patient's data."""

import tempfile
from pathlib import Path

from analysis.datasets.synthetic import write_demo_cohort
from analysis.formats.pairing import files_in, pair_files
from app.services.imports import Imported, import_files
from app.services.people import User
from app.services.workspace import Workspace


def load_demo(workspace: Workspace, user: User) -> list[Imported]:
    """Its files are the same every time, so loading it again adds nothing."""
    with tempfile.TemporaryDirectory() as folder:
        write_demo_cohort(Path(folder))
        nights = pair_files(files_in(Path(folder))).nights
        return [import_files(workspace, user, night) for night in nights]
