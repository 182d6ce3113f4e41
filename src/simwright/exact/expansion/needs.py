"""What an expansion has to keep in its states, beyond the attributes that are behaviour."""

from __future__ import annotations

from typing import Literal, NoReturn

Need = Literal["time", "statistics", "structure"] | tuple[str, str] | type
"""The clock; all statistics; the whole simulation, with its links and outputs; one statistic, by the path of its
component and its name; or for a class of component, the time since its last transition."""


class Restart(BaseException):
    """The expansion has left out something that turns out to matter. `Needs` has taken note of it."""


class Needs:
    """It starts with nothing, and grows whenever something more turns out to matter."""

    def __init__(self) -> None:
        self._needs: set[Need] = set()
        self.grown = False  # it stays set even if a model catches the `Restart`

    def __contains__(self, need: Need) -> bool:
        return need in self._needs

    def statistics_of(self, path: str) -> frozenset[str]:
        """The names of a component's statistics that are kept one by one."""
        return frozenset(need[1] for need in self._needs if isinstance(need, tuple) and need[0] == path)

    def kept_alone(self) -> list[str]:
        return sorted(".".join(filter(None, need)) for need in self._needs if isinstance(need, tuple))

    def add(self, *needs: Need) -> None:
        for need in set(needs) - self._needs:
            if need == "structure":  # some statistics were kept alone because of links that may now change
                self._needs = {each for each in self._needs if not isinstance(each, tuple)}
            if need in ("statistics", "structure"):
                self._needs.add("time")
            self._needs.add(need)
            self.grown = True

    def restart_with(self, *needs: Need) -> NoReturn:
        self.add(*needs)
        raise Restart
