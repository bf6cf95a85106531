"""The public API of qolor."""
