"""A page: building it, finding its charts and tables by name, and writing it."""

from __future__ import annotations

import os
from typing import TypeVar

from simwright.kernel.errors import SettingError, brief, suggest
from simwright.report.content import Block, Chart, Listing, PageContent, PageTable, Section
from simwright.tables.files.text import write_text

__all__ = ["Chart", "Listing", "Page", "PageTable"]

B = TypeVar("B", PageTable, Chart)


class Page(PageContent):
    def add(self, title: str, *blocks: Block | None, note: str = "") -> None:
        """A section with nothing in it is left out."""
        if kept := [each for each in blocks if each is not None]:
            self.sections.append(Section(title, kept, note))

    def chart(self, name: str | None) -> Chart:
        return self._find(Chart, name)

    def table(self, name: str | None) -> PageTable:
        return self._find(PageTable, name)

    def write(self, path: str | os.PathLike[str]) -> None:
        from simwright.report.html import whole_page

        write_text(path, whole_page(self))

    def fragment(self) -> str:
        from simwright.report.html import fragment

        return fragment(self)

    def _find(self, kind: type[B], name: str | None) -> B:
        found = {each.name: each for section in self.sections for each in section.blocks if isinstance(each, kind)}
        if name is None and found:
            return found.get(self.main) or next(iter(found.values()))
        if name not in found:
            fix = suggest(name, found, f"{kind.noun}s")
            raise SettingError(f"this result has no {kind.noun} {brief(name or '')}. {fix}")
        return found[name]
