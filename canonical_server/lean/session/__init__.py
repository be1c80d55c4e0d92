"""Lean at work on one file: its goals, tactics run on them, and checking."""
