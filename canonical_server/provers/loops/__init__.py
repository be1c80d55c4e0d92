"""Proving what a loop computes, by an invariant that is found on runs of it."""
