"""What every result can do to show itself. The work is in `report`, which is imported only when it is asked for."""

from __future__ import annotations

import os
from typing import Any


class Presentable:
    """A `name` picks one of a result's charts or tables. With none it is the main one."""

    __slots__ = ()

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes one HTML page that needs no other file and no network."""
        self._page().write(path)

    def plot(self, name: str | None = None) -> Any:
        """A Plotly figure."""
        return self._page().chart(name).figure()

    def to_pandas(self, name: str | None = None) -> Any:
        return self._page().table(name).frame()

    def to_csv(self, path: str | os.PathLike[str], name: str | None = None) -> None:
        """Text that a spreadsheet would take for a formula gets an apostrophe in front."""
        self._page().table(name).write(path)

    def _repr_html_(self) -> str:
        return self._page().fragment()  # type: ignore[no-any-return]

    def _page(self) -> Any:
        from simwright.report.pages import page_of

        return page_of(self)
