"""What a verdict leans on in the table itself travels with each request."""

import numpy as np

from snyq_fast._io.tables.columns import Labels


def texts(labels):
    return labels.to_numpy().tolist()


def test_caveats_are_joined_row_by_row_and_keep_few_words():
    first, second = Labels.of(["", "a", "a", "", "a"]), Labels.of(["", "", "b", "b", "b"])
    both = first.followed_by(second)
    assert texts(both) == ["", "a", "a; b", "b", "a; b"]
    assert len(both.words) == 4
    assert both.take(np.array([4, 2])).words == ("a; b",)
    assert texts(Labels.of([]).followed_by(Labels.same("a", 0))) == []
