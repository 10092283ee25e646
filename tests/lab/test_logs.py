import json
import logging
import sys
import threading

import pytest

from app.logs import fields, start_logging
from app.settings import Settings
from tests.running import environment, run


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_a_traceback_says_where_and_what_kind_but_quotes_nobody(log_format, capsys, monkeypatch):
    monkeypatch.setattr(logging.root, "handlers", [])
    for module in (sys, threading):
        monkeypatch.setattr(module, "excepthook", module.excepthook)
    start_logging(Settings(log_format=log_format))
    name = "".join(["a patient's", " name"])
    try:
        try:
            {}[name]
        except KeyError as error:
            raise ValueError(name) from error
    except ValueError:
        logging.getLogger("app.tests").exception("It failed.", extra=fields(job=7))
    logging.captureWarnings(False)
    line = capsys.readouterr().err
    assert name not in line
    assert all(words in line for words in ("KeyError", "ValueError", "test_logs.py"))
    assert json.loads(line)["job"] == 7 if log_format == "json" else "job=7" in line


def test_a_setting_that_cannot_be_used_is_named(tmp_path):
    refused = run("verify", env=environment(tmp_path, log_format="xml"))
    assert refused.stderr.startswith("APNEASCOPE_LOG_FORMAT is not valid")
