"""Credit from records of real cases, with no model."""

from simwright.records.crediting import credit
from simwright.records.result import CreditResult

__all__ = ["CreditResult", "credit"]
