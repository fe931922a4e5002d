"""Questions about plans: what safety costs, and how a plan holds up."""
