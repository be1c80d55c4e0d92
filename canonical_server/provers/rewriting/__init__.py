"""Proofs by rewriting with a library's lemmas, which are looked up by the terms that arise."""
