"""The `rsra` command line."""
