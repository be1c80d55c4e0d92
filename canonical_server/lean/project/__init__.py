"""Toolchains, Lake projects, and compiling with them."""
