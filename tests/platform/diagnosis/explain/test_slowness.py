import pytest

from facetmark_platform.diagnosis.explain.causes import Drag
from facetmark_platform.diagnosis.explain.slowness import add_drag
from facetmark_platform.diagnosis.explain.specimens import Specimen


@pytest.mark.parametrize(
    ("seconds", "is_unfinished", "shown"), [(1.5, False, "short"), (3, False, "long"), (1.5, True, "long")]
)
def test_a_slow_condition_is_shown_by_its_shortest_query_unless_another_is_far_worse(seconds, is_unfinished, shown):
    drags = [Drag("a path", Specimen("short"), Specimen(""), 1, 0.1, False, ["1"])]
    add_drag(Drag("a path", Specimen("long"), Specimen(""), seconds, 0.1, is_unfinished, ["2"]), drags)
    assert [(drag.specimen.sparql, drag.tasks) for drag in drags] == [(shown, ["1", "2"])]
