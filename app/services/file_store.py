"""Uploaded files, byte for byte under their SHA-256."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from analysis.formats import limits
from analysis.formats.source import SourceFile
from analysis.formats.text import printable

_COPY_BYTES = 1 << 20
_LONGEST_NAME = 300


@dataclass(frozen=True)
class Received:
    """A file that has arrived in full and is not yet part of any night."""

    source: SourceFile
    sha256: str
    size: int


class Receiver:
    """Writes one arriving file, hashing it on the way."""

    def __init__(self, name: str, path: Path) -> None:
        self._source = SourceFile(printable(name)[-_LONGEST_NAME:] or "unnamed", path)
        self._stream: BinaryIO = path.open("wb")
        self._digest = hashlib.sha256()
        self._size = 0

    def write(self, data: bytes) -> None:
        self._size += len(data)
        if self._size > limits.MAX_FILE_BYTES:
            raise self._source.error(f"is over {limits.MAX_FILE_BYTES >> 30} GB, the limit")
        self._digest.update(data)
        self._stream.write(data)

    def finish(self) -> Received:
        self._stream.flush()
        os.fsync(self._stream.fileno())
        self.close()
        return Received(self._source, self._digest.hexdigest(), self._size)

    def close(self) -> None:
        self._stream.close()


class Staging:
    """A folder for the files of one request, which goes when the request ends."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._receivers: list[Receiver] = []

    def receiver(self, name: str) -> Receiver:
        self._receivers.append(Receiver(name, self._folder / str(len(self._receivers))))
        return self._receivers[-1]

    def copy(self, file: SourceFile) -> Received:
        file.read(1)  # Says why in words, if it cannot be read.
        receiver = self.receiver(file.name)
        with file.path.open("rb") as stream:
            while data := stream.read(_COPY_BYTES):
                receiver.write(data)
        return receiver.finish()

    def close(self) -> None:
        for receiver in self._receivers:
            receiver.close()


class FileStore:
    def __init__(self, data_dir: Path) -> None:
        self._kept = data_dir / "files"
        self._incoming = data_dir / "incoming"

    def path(self, sha256: str) -> Path:
        return self._kept / sha256[:2] / sha256

    @contextmanager
    def staging(self) -> Iterator[Staging]:
        """On the same disk as the store, so that keeping a file is a rename."""
        self._incoming.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self._incoming) as folder:
            staging = Staging(Path(folder))
            try:
                yield staging
            finally:
                staging.close()

    def keep(self, file: Received) -> None:
        target = self.path(file.sha256)
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            file.source.path.replace(target)

    def discard(self, sha256: str) -> None:
        self.path(sha256).unlink(missing_ok=True)
