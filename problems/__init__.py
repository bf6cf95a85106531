"""Graphs in, colorings out. Nothing here knows an SDK or a database."""
