"""From an answer to what the user holds: tables, a message, a diagnosis."""
