"""`import`: store nights for the pages to show."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli import options
from app.cli.refusals import warn

if TYPE_CHECKING:
    from analysis.formats.pairing import Pairing


def import_paths(
    paths: Annotated[list[Path], typer.Argument(help="Folders of nights, or nights' files.")],
    start: options.StartTime = None,
    stage_codes: options.StageCodes = None,
    date_order: options.DateOrder = None,
) -> None:
    """Store nights and queue their analysis. A night that is refused does not stop the others."""
    from analysis.night import InputError
    from app.services import access
    from app.services.imports import import_files
    from app.services.workspace import open_workspace
    from app.settings import Settings

    read_options = options.read_options(start, stage_codes, date_order)
    pairings = [_pair(path) for path in paths if path.is_dir()]
    if files := [path for path in paths if not path.is_dir()]:
        pairings.append(_pair(*files))
    workspace = open_workspace(Settings())
    user, queued, refused = access.owner(workspace), False, False
    for pairing in pairings:
        for warning in pairing.warnings:
            warn(f"Warning: {warning}")
        for name, reason in pairing.passed_over.items():
            print(f"Passed over {name}: {reason}.")
        for night in pairing.nights:
            try:
                imported = import_files(workspace, user, night, read_options)
            except InputError as error:
                warn(str(error))
                refused = True
                continue
            queued |= imported.new
            stored = "is stored" if imported.new else "was already stored"
            print(f"{night.name} {stored} as night {imported.night_id}.")
    if queued:
        print("They are analysed when `apneascope serve` or `apneascope worker` is running.")
    if refused:
        raise typer.Exit(1)


def _pair(*paths: Path) -> "Pairing":
    from analysis.formats.pairing import files_in, pair_chosen_files, pair_files
    from analysis.formats.source import SourceFile
    from analysis.night import InputError

    if not paths[0].is_dir():
        return pair_chosen_files([SourceFile.at(path) for path in paths])
    pairing = pair_files(files_in(paths[0]))
    if not pairing.nights:
        raise InputError(f"{paths[0]} holds no recording.")
    return pairing
