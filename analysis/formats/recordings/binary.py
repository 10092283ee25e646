"""Columns of a file made of equal records, read without holding the file in memory."""

import mmap

import numpy as np
from numpy.typing import NDArray

from analysis.formats.source import SourceFile

_MAPPED_BYTES = 32 * 1024**2


def read_column(
    file: SourceFile, first_byte: int, record_bytes: int, width: int, count: int
) -> NDArray[np.uint8]:
    """`width` bytes from each of `count` records, one row per record."""
    column = np.empty((count, width), np.uint8)
    step = max(1, _MAPPED_BYTES // record_bytes)
    try:
        with file.path.open("rb") as stream:
            for first in range(0, count, step):
                rows = min(step, count - first)
                start = first_byte + first * record_bytes
                skip = start % mmap.ALLOCATIONGRANULARITY
                length = skip + (rows - 1) * record_bytes + width
                with mmap.mmap(
                    stream.fileno(), length, access=mmap.ACCESS_READ, offset=start - skip
                ) as mapped:
                    column[first : first + rows] = np.ndarray(
                        (rows, width), np.uint8, mapped, skip, (record_bytes, 1)
                    )
    except (OSError, ValueError) as error:
        raise file.error("has changed or gone since it was opened") from error
    return column


def little_endian(raw: NDArray[np.uint8], bytes_per_sample: int) -> NDArray[np.signedinteger]:
    flat = np.ascontiguousarray(raw).reshape(-1)
    if bytes_per_sample != 3:
        return flat.view(f"<i{bytes_per_sample}")
    padded = np.zeros((len(flat) // 3, 4), np.uint8)
    padded[:, 1:] = flat.reshape(-1, 3)
    return padded.view("<i4").reshape(-1) >> 8
