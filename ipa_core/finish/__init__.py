"""What can follow the passing, a file per stage. Nothing here is public."""

__all__: list[str] = []
