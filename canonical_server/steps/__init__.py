"""Steps and scripts as data, and running them in Lean. Every search over states shares these."""
