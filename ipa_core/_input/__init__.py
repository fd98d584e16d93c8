"""From whatever a caller passes to plain arrays and names."""
