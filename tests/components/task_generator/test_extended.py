import re

import pytest

from facetmark.facets.codec import request_from_json
from facetmark.ontology.semantics import names_all_it_reads
from facetmark.rdf.normalising import NormalisedData
from facetmark_components.gold_standard import faceted
from facetmark_components.gold_standard.confirming import confirm
from facetmark_components.gold_standard.oxigraph import Oxigraph
from tests.support.explore import extended
from tests.support.transport import Transport

SIGNS = {15: "HAVING", 16: "!rdf:type", 17: "UNION", 18: "NOT EXISTS|MINUS", 19: "CONTAINS"}


@pytest.mark.parametrize("name", ["transport", pytest.param("music", marks=pytest.mark.thorough)])
def test_the_six_further_choke_points_occur_and_oxigraph_confirms_them(request, name):
    if name == "music":
        data = NormalisedData(request.getfixturevalue("public_data").glob("music*")).pieces()
    else:
        data = [Transport(triples=20_000, seed=1).ntriples]
    pieces, engine, (drawn,) = extended(data, [1])
    oxigraph = Oxigraph()
    for piece in pieces:
        oxigraph.load(piece)
    further = [task for task in drawn.tasks if task.chokepoints[0] > 14]
    assert {task.chokepoints[0] for task in further} == set(range(15, 21))
    for task in further:
        solved, asked = faceted.solve(task, engine), request_from_json(task.request)
        confirm(solved, oxigraph)
        assert solved.expected.rows or task.kind == "count"
        if task.chokepoints == (20,):
            assert names_all_it_reads(asked)
        elif task.kind == "retrieval":
            assert re.search(SIGNS[task.chokepoints[0]], task.sparql)
