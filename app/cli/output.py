"""Writing a command's files."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from analysis.night import InputError


def check_out_folder(folder: Path) -> None:
    """Before the work, not after it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so nothing can be written in it: change --out.")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{existing} cannot be written to: change --out.")


def json_bytes(content: object) -> bytes:
    return f"{json.dumps(content, indent=2, allow_nan=False)}\n".encode()


def write_files(folder: Path, files: Mapping[str, bytes], inputs: Sequence[Path] = ()) -> None:
    for target in (folder / name for name in files):
        if target.exists() and any(target.samefile(path) for path in inputs):
            raise InputError(f"{target} is one of this night's own files: change --out.")
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    print(f"Wrote {', '.join(files)} to {folder}")
