"""The `designs` command."""

from __future__ import annotations

import math
from itertools import islice

from simwright.cli.output import Printer
from simwright.kernel import settings
from simwright.kernel.errors import ModelError
from simwright.modelfile.contents import read_model_file
from simwright.tables.output.display import counted


def show_designs(out: Printer, spec: str, first: int, sample: int, seed: int) -> None:
    family = read_model_file(spec).family
    listed = list(islice(family.designs(), first)) if settings.whole("--list", first, 0) else []
    listed += [family.sample(seed + index) for index in range(settings.whole("--sample", sample, 0))]
    try:
        count, remark = family.count(), ""
    except ModelError as error:
        if error.source:  # a mistake in a constraint
            raise
        count, remark = math.nan, f"The allowed designs are not counted: {error}"
    slots = list(dict.fromkeys(slot for design in listed for slot in design))
    rows = [[str(design.get(slot, "")) for slot in slots] for design in listed]
    if out.as_json:
        out.data({"count": count, "tree": str(family), "designs": listed})
    else:
        out.line(str(family))
        if (family.limits or family.constraints) and count != math.inf:
            out.line(remark or f"Allowed: {count:,}")
        if listed:
            out.line()
            if len(slots) > len(listed):
                out.table(["slot", *map(str, range(1, len(listed) + 1))], list(zip(slots, *rows, strict=True)))
            else:
                out.table(slots, rows)
    if out.wants_page:
        from simwright.report.page import Listing, Page, PageTable

        allowed = "endlessly many designs" if count == math.inf else "" if remark else counted(int(count), "design")
        page = Page("Designs", remark or f"The family allows {allowed}.")
        page.add("The family", Listing(str(family)))
        page.add("Some designs", PageTable("designs", slots, rows if slots else []))
        out.publish(page, spec)
