"""A counterexample to the goal, which Lean's kernel has confirmed."""
