"""Checking a case: writing out its shorthand, refusing faults, and warning of likely slips."""
