"""Carrying a run through: placing it on a device, paying for its jobs, sending and collecting them."""
