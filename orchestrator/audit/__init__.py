"""Evidence for a reviewer: checking a ledger, moving runs between ledgers, and comparing a rerun."""
