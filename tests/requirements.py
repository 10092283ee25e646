"""A missing prerequisite skips a test on a laptop and fails it in CI."""

import os

import pytest


def require(present, reason):
    if present:
        return
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)
