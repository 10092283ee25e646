"""Writers: strict, whatever the readers forgive."""
