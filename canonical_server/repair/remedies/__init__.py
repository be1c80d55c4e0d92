"""Small edits that may take an error away, a room for each kind. Lean tries them in turn."""
