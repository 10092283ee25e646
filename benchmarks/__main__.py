"""Runs the named benchmarks, or all of them. Use a quiet machine."""

import importlib
import os
import platform
import sys

BENCHMARKS = (
    "whole_night",
    "large_recording",
    "paging",
    "study_cache",
    "physiology",
    "airflow",
    "networks",
    "lab_load",
    "large_upload",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {unknown.pop()}: choose from {', '.join(BENCHMARKS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in sys.argv[1:] or BENCHMARKS:
        module = importlib.import_module(f"benchmarks.{name}")
        print(f"\n{name}: {module.__doc__}", flush=True)
        module.run()
