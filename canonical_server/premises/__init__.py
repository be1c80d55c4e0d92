"""Indexes of a library, and selection from them."""
