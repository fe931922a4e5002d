"""From files to a validated case."""
