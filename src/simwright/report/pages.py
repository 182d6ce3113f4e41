"""The page of each kind of result. Only that page is imported, and so no engine that it does not need."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeGuard, TypeVar

import simwright.kernel.run
from simwright.report.page import Page

if TYPE_CHECKING:
    import simwright.exact.distribution
    import simwright.exact.schedule.result
    import simwright.experiment.estimates
    import simwright.experiment.replications
    import simwright.learn.training
    import simwright.optimize.result
    import simwright.optimize.store.summary
    import simwright.records.result

T = TypeVar("T")


def page_of(result: object) -> Page:
    if _is_instance(result, lambda: simwright.kernel.run.Run):
        from simwright.report.runs import run_page

        return run_page(result)
    if _is_instance(result, lambda: simwright.experiment.estimates.Estimate):
        from simwright.report.estimates import estimate_page

        return estimate_page(result)
    if _is_instance(result, lambda: simwright.experiment.replications.Estimates):
        from simwright.report.estimates import estimates_page

        return estimates_page(result)
    if _is_instance(result, lambda: simwright.exact.distribution.Distribution):
        from simwright.report.distributions import distribution_page

        return distribution_page(result)
    if _is_instance(result, lambda: simwright.exact.schedule.result.Schedule):
        from simwright.report.distributions import schedule_page

        return schedule_page(result)
    if _is_instance(result, lambda: simwright.optimize.result.SearchResult):
        from simwright.report.searches import search_page

        return search_page(result)
    if _is_instance(result, lambda: simwright.optimize.store.summary.StoredSearch):
        from simwright.report.searches import stored_page

        return stored_page(result)
    if _is_instance(result, lambda: simwright.records.result.CreditResult):
        from simwright.report.credits import credit_page

        return credit_page(result)
    # This comes last, because to mention `simwright.learn` imports it.
    if _is_instance(result, lambda: simwright.learn.training.Training):
        from simwright.report.trainings import training_page

        return training_page(result)
    raise TypeError(f"{type(result)} has no page.")


def _is_instance(result: object, get_class: Callable[[], type[T]]) -> TypeGuard[T]:
    """A module is an attribute of its package once it has been imported. Until then its classes have no instances."""
    try:
        return isinstance(result, get_class())
    except AttributeError:
        return False
