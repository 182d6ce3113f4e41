"""Sharing out a sum of money, to the cent."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction

from simwright.kernel.errors import SettingError, brief

MOST_MONEY = 10**13  # below which a float, as in JSON, holds every cent


def cents_in(pool: object) -> int:
    text = f"{pool:.15g}" if isinstance(pool, float) else str(pool).strip()
    try:
        amount = Decimal(text)
        # As text, 10.000 may be meant as ten thousand.
        sound = 0 <= amount < MOST_MONEY and not (isinstance(pool, str) and re.search(r"\.\d{3}", text))
        sound = sound and amount == amount.quantize(Decimal("0.01"))
    except InvalidOperation:
        sound = False
    if not sound:
        raise SettingError(
            f"the pool (--pool) is a sum such as 25000 or 25000.50, with at most two decimals, from 0 to below "
            f"{MOST_MONEY:,}. It is not {brief(pool)}."
        )
    return int(Fraction(amount) * 100)


def money(cents: int) -> Decimal:
    return Decimal(f"{cents // 100}.{cents % 100:02}")


def share(cents: int, credits: Mapping[str, float]) -> dict[str, Decimal]:
    """In proportion to positive credit. Odd cents go to the largest remainders, and among equals by name."""
    weights = {name: Fraction(f"{credit:.15g}") for name, credit in credits.items() if credit > 0}
    total = sum(weights.values())
    parts = {name: divmod(cents * weight, total) for name, weight in weights.items()}
    paid = {name: whole for name, (whole, _) in parts.items()}
    for name in sorted(parts, key=lambda name: (-parts[name][1], name))[: cents - sum(paid.values())]:
        paid[name] += 1
    return {name: money(paid.get(name, 0)) for name in credits}
