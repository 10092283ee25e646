"""`study` and `train`: a folder of nights, without a database."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli import options
from app.cli.refusals import warn


def study(
    folder: options.Folder,
    out: options.OutFolder,
    detectors: options.Detectors = None,
    models: options.Models = None,
    seed: options.Seed = 0,
    stage_codes: options.StageCodes = None,
    date_order: options.DateOrder = None,
) -> None:
    """Score detectors on patients that they were not fitted on."""
    from analysis.detectors.model_files import load_models
    from analysis.formats.exports.spreadsheets import csv_bytes
    from analysis.studies.cohort import gather_cohort
    from analysis.studies.patient_scores import patient_scores
    from analysis.studies.study import run_study
    from analysis.studies.summary import patient_rows, summarise_study
    from app.cli.folders import nights_in
    from app.cli.output import check_out_folder, json_bytes, write_files
    from app.cli.terminal import print_table, progress_bar
    from app.figures import patient_scores as tables
    from app.report.study_report import render_study_report

    check_out_folder(out)
    given = load_models(models or ())
    read_options = options.read_options(None, stage_codes, date_order)
    with nights_in(folder, read_options) as found, progress_bar() as progress:
        cohort = gather_cohort(found.nights, found.unreadable)
        result = run_study(cohort, detectors or (), given, seed, progress)
    print(tables.study_footing(result), end="\n\n")
    print_table(tables.means_table(patient_scores(result)))
    print_table(tables.left_out_table(result))
    written = {
        "results.json": json_bytes(summarise_study(result)),
        "per_patient.csv": csv_bytes(patient_rows(result)),
        "report.pdf": render_study_report(result, folder.resolve().name),
    }
    write_files(out, written)


def train(
    folder: options.Folder,
    detector: Annotated[str, typer.Option(metavar="NAME", help="The detector to fit.")],
    out: Annotated[Path, typer.Option(metavar="PATH", help="The model file to write.")],
    cohort_name: Annotated[
        str, typer.Option(metavar="TEXT", help="For the card; by default the folder's name.")
    ] = "",
    credit: Annotated[
        str, typer.Option(metavar="TEXT", help="For the card: whose data it is.")
    ] = "",
    seed: options.Seed = 0,
    stage_codes: options.StageCodes = None,
    date_order: options.DateOrder = None,
) -> None:
    """Fit a detector on a folder of nights, and write its model with a card."""
    from analysis.detectors.model_files import save_model
    from analysis.night import InputError
    from analysis.studies.cohort import gather_cohort
    from analysis.studies.training import train_model
    from app.cli.folders import nights_in
    from app.cli.output import check_out_folder
    from app.cli.terminal import progress_bar
    from app.figures.detector_tables import card_paragraphs

    if out.is_dir():
        raise InputError(f"{out} is a folder: --out takes the name of the model's file.")
    check_out_folder(out.parent)
    read_options = options.read_options(None, stage_codes, date_order)
    with nights_in(folder, read_options) as found, progress_bar() as progress:
        cohort = gather_cohort(found.nights, found.unreadable)
        name = cohort_name or folder.resolve().name
        model = train_model(detector, cohort, name, credit, seed, progress)
    save_model(model, out)
    used = {night.name for night in model.card.nights}
    unusable = {m.night.name: f"it lacks what {detector} needs" for m in cohort.members}
    for night, reason in {**cohort.skipped, **unusable}.items():
        if night not in used:
            warn(f"Left out {night}: {reason.rstrip('.')}.")
    print(*card_paragraphs(model.card), f"Wrote {out}", sep="\n")
