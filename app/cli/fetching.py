"""`fetch`: download a public database, ready for `study`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def fetch(
    database: Annotated[str, typer.Argument(help="slpdb (MIT-BIH) or ucddb (Dublin).")],
    folder: Annotated[Path, typer.Argument(help="Where to put it.")],
    base_url: Annotated[
        str | None,
        typer.Option(metavar="URL", help="A mirror of https://physionet.org/files."),
    ] = None,
) -> None:
    """Download a sleep database from PhysioNet. Run it again to continue or to check the files."""
    from analysis.datasets.physionet import DATABASES, LICENCE, PHYSIONET, fetch_database
    from analysis.night import InputError
    from app.cli.terminal import progress_bar

    chosen = DATABASES.get(database.lower())
    if chosen is None:
        raise InputError(f"There is no database {database}: choose {' or '.join(DATABASES)}.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file: name a folder to download into.")
    print(f"{chosen.credit}, from PhysioNet.")
    print(f"Licence: {LICENCE}.")
    print(f"Cite it as {chosen.page} asks.", flush=True)
    with progress_bar() as progress:
        url = PHYSIONET if base_url is None else base_url
        fetched = fetch_database(chosen, folder, url, progress)
    nights, patients = len(fetched.patients), len(set(fetched.patients.values()))
    print(
        f"{folder} holds {nights} nights of {patients} patients: {fetched.downloaded} files were "
        f"downloaded and {fetched.already_there} were already there."
    )
    print(f"Next: apneascope study {shlex.quote(str(folder))} --out results")
