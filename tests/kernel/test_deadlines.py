import pytest
from hypothesis import given
from hypothesis import strategies as st

import simwright as sw


class Alarm(sw.Atomic):
    """Sets its deadline as it is told, or cancels it, and notes when it rings."""

    order = sw.Input()

    def __init__(self, number):
        self.number, self.rang = number, []

    def external(self, elapsed):
        for number, delay in self.order:
            if number == self.number:
                self.passivate() if delay is None else self.hold(delay)

    def internal(self):
        self.rang.append(self.now)


@pytest.mark.parametrize("alarms", [3, 70])
@given(data=st.data())
def test_deadlines_that_are_set_moved_and_cancelled_come_due_on_time(alarms, data):
    order = st.tuples(st.integers(0, alarms - 1), st.none() | st.integers(1, 90))
    orders = [*enumerate(data.draw(st.permutations(range(60, 60 + alarms)))), *data.draw(st.lists(order, max_size=60))]
    due, rang = {}, {number: [] for number in range(alarms)}
    for time, (number, delay) in enumerate([*orders, *[(None, None)] * 200]):
        for each in [each for each in due if due[each] == time]:
            rang[each].append(due.pop(each))
        due.pop(number, None)
        if delay is not None:
            due[number] = time + delay
    parts = {f"a{number}": Alarm(number) for number in rang}
    model = sw.Coupled(parts, [("order", f"{name}.order") for name in parts], inputs=["order"])
    run = sw.simulate(model, inputs=[(time, "order", order) for time, order in enumerate(orders)])
    assert {number: run[f"a{number}"].rang for number in rang} == rang
