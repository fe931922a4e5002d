"""Branch and bound: on the scenarios of a chance constraint, and on whole practices."""
