"""The engine: a typed library that knows no web, database or queue."""

__version__ = "0.1.0"
