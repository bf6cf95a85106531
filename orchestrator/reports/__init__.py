"""Runs for people to read: words, tables, CSV, figures and an HTML page."""
