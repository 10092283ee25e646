"""The web application, worker and command line."""
