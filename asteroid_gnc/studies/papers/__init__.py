"""The cases of the five papers. Each paper has a module with a `PAPER`."""
