"""Proofs by congruence closure, forward steps, case splits and induction. No I/O."""
