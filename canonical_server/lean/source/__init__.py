"""Source text: its commands, its holes and edits to it."""
