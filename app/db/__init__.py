"""The database: its tables and connections."""
