"""Programs in, samples out. Nothing here knows of colors or of the ledger."""
