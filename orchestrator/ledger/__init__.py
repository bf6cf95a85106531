"""The record of every run: a hash-chained history, and tables that hold its present state."""
