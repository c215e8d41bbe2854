from hypothesis import given
from hypothesis import strategies as st

from qtrajfw.pipeline.batches import Batch, bundled


@given(
    st.lists(st.tuples(st.integers(1, 500), st.integers(-1, 2)), max_size=40), st.integers(0, 1500)
)
def test_each_batch_is_in_one_bundle_of_its_own_part(sizes_and_parts, paths):
    batches = [Batch(point, 0, *one) for point, one in enumerate(sizes_and_parts)]
    bundles = bundled(batches, paths)
    assert sorted(batch for bundle in bundles for batch in bundle) == batches
    assert all(len({batch.part for batch in bundle}) == 1 for bundle in bundles)


def test_bundles_mix_central_and_peripheral_points():
    bundles = bundled([Batch(point, 0, 400, 0) for point in range(12)], 1200)
    points = [sorted(batch.point for batch in bundle) for bundle in bundles]
    assert points == [[0, 7, 8], [1, 6, 9], [2, 5, 10], [3, 4, 11]]
