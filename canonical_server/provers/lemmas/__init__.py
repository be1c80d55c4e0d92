"""Inventing the lemmas that an induction needs: planned here by rewriting, proved by Lean."""
