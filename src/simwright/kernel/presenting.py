"""What every result can do to show itself. The work is in `report`, which is imported only when it is asked for."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas


class ResultChart(Protocol):
    def figure(self) -> Any: ...


class ResultTable(Protocol):
    def frame(self) -> pandas.DataFrame: ...
    def write(self, path: str | os.PathLike[str]) -> None: ...


class ResultPage(Protocol):
    def write(self, path: str | os.PathLike[str]) -> None: ...
    def fragment(self) -> str: ...
    def chart(self, name: str | None) -> ResultChart: ...
    def table(self, name: str | None) -> ResultTable: ...


page_makers: list[Callable[[object], ResultPage]] = []  # the top of the package puts one here


class Presentable:
    """A result that has a page, with charts and tables on it."""

    __slots__ = ()

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the result as one HTML page that needs no other file and no network.

        Args:
            path: The file to write.
        """
        _page(self).write(path)

    def plot(self, name: str | None = None) -> Any:
        """Gives one of the charts on the result's page.

        Args:
            name: The chart's name. By default it is the main chart. A wrong name gets a list of the right ones.

        Returns:
            A Plotly figure.
        """
        return _page(self).chart(name).figure()

    def to_pandas(self, name: str | None = None) -> pandas.DataFrame:
        """Gives one of the tables on the result's page. It needs pandas.

        Args:
            name: The table's name. By default it is the main table. A wrong name gets a list of the right ones.

        Returns:
            The table as a DataFrame.
        """
        return _page(self).table(name).frame()

    def to_csv(self, path: str | os.PathLike[str], name: str | None = None) -> None:
        """Writes one of the result's tables as CSV.

        Text that a spreadsheet would take for a formula gets an apostrophe in front.

        Args:
            path: The file to write.
            name: The table's name. By default it is the main table.
        """
        _page(self).table(name).write(path)

    def _repr_html_(self) -> str:
        return _page(self).fragment()


def _page(result: Presentable) -> ResultPage:
    return page_makers[0](result)
