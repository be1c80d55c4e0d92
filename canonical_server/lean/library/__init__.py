"""Compiled modules, read in place."""
