"""Running definitions on small values, to find where a statement fails."""
