from hypothesis import given
from hypothesis import strategies as st

from simwright.exact.expansion.vectors import Vectors
from simwright.kernel.constants import NEVER

rows = st.lists(st.tuples(st.integers(0, 9), st.sampled_from([0, 1, 10**9, 2**32, NEVER]), st.integers(0, 3)))


def enter(vectors, row):
    for at, entry in enumerate(row):
        vectors.pool[vectors.end + at] = entry
    return vectors.enter()


@given(rows, rows, st.integers(1, 4))
def test_vectors_are_numbered_as_a_dict_would_before_and_after_forgetting(first, second, every):
    vectors, numbers = Vectors(3, True), {}
    first = [*first, *[(n, n, n) for n in range(100)], *first]
    assert [enter(vectors, row) for row in first] == [numbers.setdefault(row, len(numbers)) for row in first]
    vectors.keep_only(list(numbers.values())[::every])
    numbers = {row: number for number, row in enumerate(list(numbers)[::every])}
    second = second + first
    assert [enter(vectors, row) for row in second] == [numbers.setdefault(row, len(numbers)) for row in second]
    assert [tuple(vectors.row(number)) for number in numbers.values()] == list(numbers)


def test_without_merging_equal_vectors_stay_apart():
    vectors = Vectors(2, False)
    assert [enter(vectors, (1, 2)) for _ in range(200)] == list(range(200))
    vectors.keep_only(list(range(50, 200)))
    assert enter(vectors, (1, 2)) == 150
