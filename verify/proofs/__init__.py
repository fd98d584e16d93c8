"""Proofs of the rules, and of their arithmetic."""
