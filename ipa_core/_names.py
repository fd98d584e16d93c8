"""Released pickles look for the warning here."""

from ._input.names import FormatWarning

__all__ = ["FormatWarning"]
