"""What a decoder is asked: drawn, swept and at size, within its capabilities."""
