"""Released pickles look for the warning here."""

from ._input import FormatWarning

__all__ = ["FormatWarning"]
