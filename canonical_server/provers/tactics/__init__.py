"""A search over Lean's proof states: we choose the structure, and Lean's automation the leaves."""
