"""Coloring methods. Each asks its context for samples, and touches neither an SDK nor the ledger."""
