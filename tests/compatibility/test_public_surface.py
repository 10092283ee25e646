import re
import subprocess
import sys
from pathlib import Path

from tests.compatibility.surface import STORED, public_surface

ROOT = Path(__file__).parents[2]
HELP = """
import sys
from app.cli import commands
commands(["--help"], standalone_mode=False)
heavy = {"numpy", "scipy", "numba", "sklearn", "dash", "fastapi", "sqlalchemy", "pydantic", "torch"}
print(sorted(heavy & set(sys.modules)))
"""


def test_the_public_surface_is_the_stored_one():
    stored, now = set(STORED.read_text().splitlines()), set(public_surface())
    assert sorted(stored - now) == [], "Programs that rely on these would break."
    assert sorted(now - stored) == [], "These become a promise: see surface.py."


def test_the_manual_names_every_command_and_setting():
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    names = re.findall(
        r"^(?:command |setting APNEASCOPE_|detector )(\S+)$", STORED.read_text(), re.M
    )
    assert len(names) > 30
    assert [name for name in names if f"`{name}" not in manual] == []


def test_help_imports_nothing_heavy():
    printed = subprocess.check_output([sys.executable, "-c", HELP], text=True)
    assert printed.splitlines()[-1] == "[]"
