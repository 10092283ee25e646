"""Opening the stored samples."""

import tarfile


def unpack(sample, folder):
    with tarfile.open(sample) as archive:
        # Python has no filters before 3.11.4, and later warns unless one is chosen.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
