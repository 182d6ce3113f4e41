"""The `credit` command."""

from __future__ import annotations

from simwright.cli.output import Printer
from simwright.records.result import CAUTION, MOST_PRINTED, CreditResult, answer


def show_credit(out: Printer, result: CreditResult, log: str) -> None:
    if out.as_json:
        out.data(_data(result))
    else:
        out.line(str(result))
        if len(result.components) > MOST_PRINTED:
            out.line("--csv FILE and --json list every component.")
    out.publish_result(result, log)


def _data(result: CreditResult) -> dict[str, object]:
    def plain(record: object) -> dict[str, object]:
        return {
            name: float(value) if name in ("pool", "payment") and value is not None else value
            for name, value in vars(record).items()
        }

    components = {name: plain(row) for name, row in result.components.items()}
    return {"answer": answer(result), "caution": CAUTION, **plain(result), "components": components}
