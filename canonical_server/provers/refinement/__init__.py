"""The engine as a prover."""
