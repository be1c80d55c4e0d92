"""The provers, a room each, behind one interface."""
