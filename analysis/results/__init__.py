"""Everything that is known about one night, and its forms as JSON and CSV."""
