"""Certificates: a result with a proof that `checker.py` checks without trusting the decoder."""

from ._writing import write_certificate
from .checker import Proved, check_certificate

__all__ = ["Proved", "check_certificate", "write_certificate"]
