"""A log's column of amounts: numbers, or lengths of time as a clock shows them."""

from __future__ import annotations

from collections.abc import Sequence

from simwright.kernel.errors import brief
from simwright.tables.cells.durations import SPAN, hours_in
from simwright.tables.logs.columns import BLANKS, Cell, NumberColumn

_FORMS = {"number": "a plain number", "short": "a time in two parts", "long": "a time in three parts"}


class AmountColumn(NumberColumn):
    """Lengths of time count in hours. All cells must have one form, as nothing says what the others would mean."""

    def __init__(self, source: str, title: str, typed: bool, fix: str) -> None:
        super().__init__(source, title, typed, fix)
        self.forms: dict[str, Cell] = {}  # the first cell of each

    def add(self, rows: Sequence[int], texts: Sequence[str]) -> None:
        super().add(rows, texts)
        if "number" in self.forms and ":" not in "".join(texts):
            return
        for text in dict.fromkeys(texts):
            if text != "0" and text.casefold() not in BLANKS:
                span = SPAN(text)
                form = "number" if not span else "long" if span[4] else "short"
                if form not in self.forms:
                    self.forms[form] = rows[texts.index(text)], text
        if len(self.forms) > 1:
            (form, (before, other)), (_, (row, text)), *_ = self.forms.items()
            problem = f"{brief(text)} is not like {brief(other)} in row {before}, which is {_FORMS[form]}."
            raise self.error(row, f"{problem} Write them all as numbers, or all as h:mm:ss.")

    def read(self, text: str) -> tuple[float, float]:
        span = SPAN(text) if ":" in text else None
        return (hours_in(span),) * 2 if span else super().read(text)

    def unit(self, notes: list[str]) -> str:
        if "short" in self.forms:
            row, text = self.forms["short"]
            notes.append(
                f"In {brief(self.title)}, {brief(text)} (row {row}) is taken as hours and minutes. If it is minutes "
                "and seconds, activity is in minutes; the shares are the same."
            )
        return "hours" if self.forms.keys() - {"number"} else "amount"
