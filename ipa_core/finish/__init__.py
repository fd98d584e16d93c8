"""What can follow the passing, a file a stage. Nothing here is public."""

__all__: list[str] = []
