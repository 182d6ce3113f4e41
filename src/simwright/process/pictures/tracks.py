"""Sorts the spans of a run into the rows of a timeline: a track for each instance."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

# The fields of an `observers.Span`: instance, state, kind, start, end and lost.
SpanFields = tuple[str, str, str, float, float, bool]


@dataclass
class InstanceRecord:
    """One instance. `path` is its number from 1 if it is a path of a split, and otherwise 0."""

    name: str
    parent: InstanceRecord | None = field(default=None, repr=False)
    path: int = 0
    state: tuple[str, str, float] | None = None  # its name, its kind, and since when


@dataclass(eq=False)
class Track:
    """An instance, with the paths of its splits by their numbers."""

    instance: InstanceRecord
    spans: list[SpanFields] = field(default_factory=list)
    paths: dict[int, Track] = field(default_factory=dict)

    def rows(self) -> int:
        return sum(path.rows() for path in self.paths.values()) or 1


def tracks_of(spans: Iterable[SpanFields], instances: Mapping[str, InstanceRecord]) -> list[Track]:
    """The tracks that are no path of another, in the order in which their instances began."""
    tracks: dict[str, Track] = {}
    roots: list[Track] = []

    def track_of(instance: InstanceRecord) -> Track:
        if instance.name not in tracks:
            tracks[instance.name] = Track(instance)
            if instance.path and instance.parent is not None:
                track_of(instance.parent).paths[instance.path] = tracks[instance.name]
            else:
                roots.append(tracks[instance.name])
        return tracks[instance.name]

    for span in spans:
        track_of(instances.get(span[0]) or InstanceRecord(span[0])).spans.append(span)
    order = {name: number for number, name in enumerate(instances)}
    return sorted(roots, key=lambda track: order.get(track.instance.name, len(order)))
