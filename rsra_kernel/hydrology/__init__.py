"""From a gauge record to scenarios and allowances."""
