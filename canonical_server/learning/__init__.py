"""The tables that price moves and stages."""
