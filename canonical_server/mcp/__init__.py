"""The Model Context Protocol server for agents, a client of the daemon."""
