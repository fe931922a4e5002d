"""The subject itself."""
