"""Finding out why a blocking block would never be released."""

from __future__ import annotations

from simwright.blocks._base import Ready, Taker, Waiting, link
from simwright.blocks._branching import Router
from simwright.kernel.circuit import Circuit

_OWN_MODEL = 'Put a Queue in front of a model of your own, and link its "accepted" to "release".'


class Blocker(Ready):
    """A block that, if it is `blocking`, waits on `release` for each job that it sends on `out`."""

    blocking: bool

    def _is_blocked(self) -> bool:
        raise NotImplementedError

    def _sw_missing_link(self, circuit: Circuit, path: str) -> str | None:
        if not self.blocking:
            return None
        senders = circuit.senders(path, "release")
        if any(end.translated or end.model is None or not end.model._sw_stock for end in senders):
            return None  # users' code may send the path at any time
        accepting = {end.path for end in senders if end.port == "accepted"}
        takers = [
            end.path for end in circuit.receivers(path, "out") if isinstance(end.model, Taker) and end.port == "job"
        ]
        if len(takers) > 1 and accepting.issuperset(takers):
            return (
                f'it is blocking, and both "{takers[0]}" and "{takers[1]}" would release it for one job. Send its jobs '
                f"to one block, or to a Router."
            )
        mend = _dead_end(circuit, path, accepting, (path, "out"), set())
        if mend is None and not senders:
            mend = _OWN_MODEL
        return mend and f'it is blocking, and would wait for ever for its job to be accepted on "release". {mend}'

    def _sw_stall(self, circuit: Circuit, path: str) -> str | None:
        if not self._is_blocked():
            return None
        awaited: dict[str, list[str]] = {}
        for model in circuit.models():
            for job in model._door if isinstance(model, Waiting) else ():
                awaited.setdefault(job._holder, []).append(model._sw_node.path)
        if path in awaited:
            reached = list(dict.fromkeys(awaited[path]))
            for each in reached:  # it grows
                reached += [other for other in dict.fromkeys(awaited.get(each, ())) if other not in reached]
            if path not in reached:
                return None
            return (
                f"the run ended in a deadlock: its job waits for room in a circle of blocks that are full and "
                f"blocked ({', '.join(reached[:8])}). Give one of them more capacity, or drop its blocking=True."
            )
        return (
            f'the run ran out of events with this block still blocked: "{path}" never came back on its '
            f'"release", and its job is not waiting for room. {_OWN_MODEL}'
        )


def _dead_end(
    circuit: Circuit, sender: str, accepting: set[str], output: tuple[str, str], seen: set[str]
) -> str | None:
    """The mend, if a job that leaves by `output` is sure to reach none of the `accepting` blocks."""
    mends: list[str] = []
    for end in circuit.receivers(*output):
        if isinstance(end.model, Router) and end.port == "job" and end.path not in seen:
            seen.add(end.path)
            onward = [_dead_end(circuit, sender, accepting, (end.path, name), seen) for name in end.model.branches]
            if not any(onward):
                return None
            mends.extend(filter(None, onward))
        elif isinstance(end.model, (Waiting, Blocker, Router)) and end.model._sw_stock and end.port != "job":
            continue  # a signal, and not the job's way
        elif isinstance(end.model, Taker) and end.path not in accepting:
            mends.append(f"Add the link {link(end.path, 'accepted', sender, 'release')}.")
        else:
            return None
    return mends[0] if mends else f'Link "{".".join(output)}" to a block that takes the job, or drop blocking=True.'
