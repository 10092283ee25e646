"""One module for each use case: the only code that touches the database, files and queue."""
