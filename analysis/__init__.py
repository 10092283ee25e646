"""apneascope's engine, which knows no web, database or queue.

Only `__version__` and `analysis.signals.entropy.sample_entropy` are public. Every other name, with
or without an underscore, is private to the project and may change in any release.
"""

__all__ = ["__version__"]
__version__ = "0.1.0"
