"""Writing proofs: facts with their reasons, and the ledger that has the checker accept them."""
