"""What every package shares: errors, intervals, units, wording, and the safe writing of files."""
