"""One module per file format, and the rules that make nights out of files."""
