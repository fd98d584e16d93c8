"""Running the invariants, and what follows a failure: shrinking, diagnosis and the report."""
