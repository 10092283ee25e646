"""Many nights' PDFs as one ZIP, sent while it is made."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any

from analysis.night import InputError
from app.services.errors import ConflictError, NotFoundError
from app.services.exports import safe_file_name
from app.services.people import User
from app.services.reports import patient_summary
from app.services.workspace import Workspace


class _Outlet(io.RawIOBase):
    """Cannot seek, so zipfile writes each member once and never goes back to it."""

    def __init__(self) -> None:
        self.waiting: list[bytes] = []

    def write(self, data: Any) -> int:
        self.waiting.append(bytes(data))
        return len(data)

    def drain(self) -> bytes:
        data, self.waiting = b"".join(self.waiting), []
        return data


def report_archive(workspace: Workspace, user: User, night_ids: Sequence[int]) -> Iterator[bytes]:
    """A night without a report is listed in a text file, with the reason."""
    outlet, absent = _Outlet(), []
    with zipfile.ZipFile(outlet, "w") as archive:
        for night_id in dict.fromkeys(night_ids):
            try:
                report = patient_summary(workspace, user, night_id)
                archive.writestr(f"{night_id}-{safe_file_name(report.name)}", report.content)
            except (ConflictError, NotFoundError, InputError) as refusal:
                absent.append(f"Night {night_id}: {refusal}\n")
            yield outlet.drain()
        if absent:
            archive.writestr("not-included.txt", "".join(absent))
    yield outlet.drain()
