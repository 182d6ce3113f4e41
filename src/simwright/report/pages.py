"""The page of each kind of result."""

from __future__ import annotations

import importlib
from typing import Any

from simwright.report.page import Page

PAGES = {  # by the result's class, so that no engine is imported for another's page
    "SearchResult": ("searches", "search_page"),
    "StoredSearch": ("searches", "stored_page"),
    "Run": ("runs", "run_page"),
    "Estimate": ("estimates", "estimate_page"),
    "Estimates": ("estimates", "estimates_page"),
    "Distribution": ("distributions", "distribution_page"),
    "Schedule": ("distributions", "schedule_page"),
    "Training": ("trainings", "training_page"),
    "CreditResult": ("credits", "credit_page"),
}


def page_of(result: Any) -> Page:
    module, function = next(PAGES[each.__name__] for each in type(result).__mro__ if each.__name__ in PAGES)
    return getattr(importlib.import_module(f"simwright.report.{module}"), function)(result)  # type: ignore[no-any-return]
