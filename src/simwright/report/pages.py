"""The page of each kind of result."""

from __future__ import annotations

import pkgutil

from simwright.report.page import Page

# The function that makes the page of each class. Only that one is imported, and so no engine that it does not need.
PAGES = {
    "Run": "runs:run_page",
    "Estimate": "estimates:estimate_page",
    "Estimates": "estimates:estimates_page",
    "Distribution": "distributions:distribution_page",
    "Schedule": "distributions:schedule_page",
    "SearchResult": "searches:search_page",
    "StoredSearch": "searches:stored_page",
    "CreditResult": "credits:credit_page",
    "Training": "trainings:training_page",
}


def page_of(result: object) -> Page:
    for kind in reversed(type(result).__mro__):  # bases first, since a user's subclass may have any name
        if kind.__name__ in PAGES:
            page: Page = pkgutil.resolve_name(f"simwright.report.{PAGES[kind.__name__]}")(result)
            return page
    raise TypeError(f"{type(result)} has no page.")
