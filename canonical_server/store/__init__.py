"""SQLite, and what is kept in it."""
