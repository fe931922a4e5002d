"""The second stage of a fixed plan: its optimal recourse, and so its penalties."""
