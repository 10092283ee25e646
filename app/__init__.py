"""The server, pages, worker and commands. No Python name in here is public."""
