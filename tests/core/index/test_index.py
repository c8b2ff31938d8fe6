"""The worked examples are those of the report on OptiqueVQS's facet index."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facetmark import Count, Engine, FacetCounts, FacetedQuery, FacetIndex, FacetValueCounts, InputError, MatchingValues
from facetmark.rdf.values import as_number
from tests.support.graphs import ROOT, E, node, path, short, turtle
from tests.support.strategies import graphs_and_requests

SALES = """
:p1 a :Product ; :pName "Exotic Water" ; :price 2 ; :suppliedBy :s1 .
:p2 a :Product ; :pName "Chai" ; :price 9 ; :suppliedBy :s1 ; :partOf :o1, :o2 .
:p3 a :Product ; :pName "GH Milk" ; :price 3 ; :suppliedBy :s2 ; :partOf :o2 .
:s1 a :Supplier ; :sName "Exotic Liquids" ; :city "London", "Dublin" .
:s2 a :Supplier ; :sName "Greenhill Farms" .
:o1 a :Order ; :id 1 . :o2 a :Order ; :id 2 .
"""
C1 = ["e:suppliedBy/e:sName", "e:suppliedBy/e:city", "e:pName", "e:price"]
C2 = [*C1, "e:partOf"]
ALL, PRODUCTS = FacetedQuery(), FacetedQuery(E + "Product")
Q1 = PRODUCTS.exists(path("suppliedBy/sName")).exists(path("price")).exists(path("partOf/id"))
Q2 = Q1.exists(path("suppliedBy/city"))
CHEAP = Q1.at_most(path("price"), 5, strict=True)
WATER, CHAI, MILK = "Exotic Water", "Chai", "GH Milk"


@pytest.fixture
def index(tmp_path):
    def build(paths, more="", data=SALES, **options):
        file = tmp_path / "index.toml"
        file.write_text(f'[prefixes]\ne = "{E}"\n[[concept]]\nclass = "e:Product"\npaths = {paths!r}\n{more}')
        return FacetIndex.from_files(turtle(tmp_path, data), configuration=file, **options)

    return build


def suggested(index, query):
    return set(map(short, index.suggest(query, E + "pName")))


def table(index):
    answer = index.table(E + "Product")
    order = [ROOT, *map(path, ["suppliedBy", "suppliedBy/sName", "suppliedBy/city", "pName", "price", "partOf"])]
    columns = [answer.columns[answer.variables.index(str(each))] for each in order]
    return sorted(", ".join(short(cell or "NULL") for cell in row) for row in zip(*columns, strict=True))


@pytest.mark.parametrize(
    ("paths", "query", "names"),
    [
        pytest.param(C1, CHEAP, {WATER, MILK}, id="9"),
        pytest.param(C1, Q1, {WATER, MILK, CHAI}, id="10"),
        pytest.param(C1, Q2, {WATER, CHAI}, id="11"),
        pytest.param(C2, CHEAP, {MILK}, id="12"),
        pytest.param(C2, Q1, {MILK, CHAI}, id="13"),
        pytest.param(C2, Q2, {CHAI}, id="14"),
    ],
)
def test_equation(index, paths, query, names):
    assert suggested(index(paths), query) == names


def test_table_2_has_a_row_for_each_assignment_and_null_for_what_is_missing(index):
    assert table(index(C2)) == [
        "p1, s1, Exotic Liquids, Dublin, Exotic Water, 2, NULL",
        "p1, s1, Exotic Liquids, London, Exotic Water, 2, NULL",
        "p2, s1, Exotic Liquids, Dublin, Chai, 9, o1",
        "p2, s1, Exotic Liquids, Dublin, Chai, 9, o2",
        "p2, s1, Exotic Liquids, London, Chai, 9, o1",
        "p2, s1, Exotic Liquids, London, Chai, 9, o2",
        "p3, s2, Greenhill Farms, NULL, GH Milk, 3, o2",
    ]


def test_table_3_keeps_only_whether_there_is_an_order(index):
    built = index(C1, 'existential = ["e:partOf"]')
    assert table(built) == [
        "p1, s1, Exotic Liquids, Dublin, Exotic Water, 2, 0",
        "p1, s1, Exotic Liquids, London, Exotic Water, 2, 0",
        "p2, s1, Exotic Liquids, Dublin, Chai, 9, 1",
        "p2, s1, Exotic Liquids, London, Chai, 9, 1",
        "p3, s2, Greenhill Farms, NULL, GH Milk, 3, 1",
    ]
    assert suggested(built, PRODUCTS.equals(path("partOf"), node("o1"))) == {CHAI, MILK}
    assert suggested(built, PRODUCTS.lacks(path("partOf"))) == {WATER}
    assert suggested(built, PRODUCTS.lacks(path("partOf"), node("o1"))) == {WATER, CHAI, MILK}


@pytest.mark.parametrize("aliases", ["ab", "ba"])
def test_of_two_branches_for_one_column_the_larger_is_kept_and_then_the_more_restrictive(index, aliases):
    built = index(C1)
    first, second = (ROOT.forward(E + "price", alias=alias) for alias in aliases)
    assert suggested(built, PRODUCTS.at_least(first, 9).at_most(second, 3)) == {CHAI}
    first, second = (ROOT.forward(E + "suppliedBy", alias=alias) for alias in aliases)
    assert suggested(built, PRODUCTS.exists(first / path("city")).equals(second, node("s2"))) == {WATER, CHAI}


def test_buckets_round_outward_and_under_negation_inward(index):
    built = index(["e:pName"], 'buckets = {"e:price" = 2}')  # 2 and 3 share one.
    assert suggested(built, PRODUCTS.at_most(path("price"), 2)) == {WATER, MILK}
    assert suggested(built, PRODUCTS.none_of(ROOT, ALL.at_least(path("price"), 3))) == {WATER, MILK}
    assert suggested(built, PRODUCTS.none_of(ROOT, ALL.at_most(path("price"), 2))) == {WATER, CHAI, MILK}


def test_subclasses_second_types_and_untyped_items_have_rows(index):
    more = ':Tea rdfs:subClassOf :Product . :p4 a :Tea, :Order ; :pName "Green" ; :price 1 . '
    more += ':x :pName "Loose" ; :price 7 .'
    built = index(C1, data=SALES + more)
    assert built.sizes[E + "Product"] == 6
    assert suggested(built, ALL.in_class(ROOT, E + "Product").at_most(path("price"), 2)) == {"Green", WATER}
    assert suggested(built, ALL.at_least(path("price"), 7)) == {CHAI, "Loose"}


def test_a_query_is_rerooted_at_its_focus(index):
    of_suppliers = FacetedQuery(E + "Supplier").equals(path("city"), "London").focus_on(path("^suppliedBy"))
    assert suggested(index(C1), of_suppliers) == {WATER, CHAI}


def test_a_configuration_beyond_the_budget_is_refused_with_the_branch_that_multiplies(index):
    data = SALES + ":p1 :partOf " + ", ".join(f":x{n}" for n in range(50)) + " ."
    with pytest.raises(
        InputError, match=r"budget is 100\. .* the branch <http://e/partOf> multiplies the rows by 21\.0"
    ):
        index(C2, data=data, budget=100)  # 105 rows of products, and 5 with one order each.


@pytest.mark.parametrize(
    ("paths", "more", "words"),
    [
        (["e:price/e:id"], "", "line 5: e:price/e:id: the navigation graph has no step e:id there"),
        (["e:prise"], "", "Did you mean 'http://e/price'"),
        (["x:price"], "", "the prefix 'x'"),
        (["e:partOf/"], "", "is no path"),
        (["e:partOf/e:id"], 'existential = ["e:partOf"]', "line 6: e:partOf: is existential"),
        ([], "bukets = {}", "line 6: bukets: unknown key"),
    ],
)
def test_a_faulty_configuration_is_explained(index, paths, more, words):
    with pytest.raises(InputError, match=words):
        index(paths, more)


def test_the_ontology_decides_the_navigation_graph(tmp_path):
    data = turtle(tmp_path, SALES + ":city rdfs:domain :Place . :sName rdfs:domain :Supplier .")
    axioms = turtle(tmp_path, "", "axioms.ttl")
    by_data, by_axioms = (FacetIndex.from_files(data, depth=1, ontology=files) for files in ([], [axioms]))
    assert str(path("city")) in by_data.table(E + "Supplier").variables
    assert str(path("city")) not in by_axioms.table(E + "Supplier").variables
    assert str(path("city")) in by_axioms.table(E + "Place").variables


def counts(answer):
    has_counts = answer.variables[-1] == "count"
    return {row[:-1]: as_number(row[-1]) for row in answer.rows} if has_counts else dict.fromkeys(answer.rows, 1)


@settings(max_examples=40)
@given(st.booleans().flatmap(lambda extended: graphs_and_requests(4, extended)), st.integers(1, 3), st.integers(0, 2))
def test_nothing_that_is_right_is_ruled_out(case, depth, buckets):
    ntriples, requests = case
    engine, index = Engine([ntriples]), FacetIndex([ntriples], depth=depth, buckets=buckets, budget=300)
    assert sum(index.sizes.values()) <= 300
    for request in requests:
        ours = counts(index.answer(request))
        assert all(ours.get(row, 0) >= count for row, count in counts(engine.answer(request)).items())


@st.composite
def covered(draw):
    """Data in which every node has the same class, and a query along the two paths that are configured."""
    nodes, numbers = st.sampled_from("abcd"), st.integers(1, 4)
    edges = draw(st.lists(st.tuples(nodes, nodes), min_size=1, max_size=6))
    values = draw(st.lists(st.tuples(nodes, numbers), min_size=3, max_size=8))
    data = "".join(f":{name} a :Product . " for name in "abcd")
    data += "".join(f":{s} :p :{o} . " for s, o in edges) + "".join(f":{s} :v {o} . " for s, o in values)

    def clicked(query, depth):
        for _ in range(draw(st.integers(1, 3))):
            click, end = draw(st.integers(0, 5 if depth else 3)), path(draw(st.sampled_from(["v", "p/v", "^p/v"])))
            if click < 3:
                query = (query.equals, query.differs, query.at_least)[click](end, draw(numbers))
            elif click == 3:
                query = query.equals(path("p"), node(draw(nodes)))
            else:
                query = (query.any_of, query.none_of)[click - 4](ROOT, clicked(ALL, depth - 1), clicked(ALL, depth - 1))
        return query

    return data, clicked(PRODUCTS, 2)


@settings(max_examples=40)
@given(covered())
def test_where_the_configuration_covers_the_query_the_answers_are_exact(tmp_path_factory, case):
    folder, query = tmp_path_factory.mktemp("covered"), case[1]
    (folder / "c.toml").write_text(
        f'[prefixes]\ne = "{E}"\n[[concept]]\nclass = "e:Product"\npaths = ["e:v", "e:p/e:v", "^e:p/e:v"]'
    )
    data = turtle(folder, case[0])
    engine, index = Engine.from_files(data), FacetIndex.from_files(data, configuration=folder / "c.toml")
    for request in (MatchingValues(query), Count(query), FacetCounts(query), FacetValueCounts(query)):
        assert counts(index.answer(request)) == counts(engine.answer(request))
    exact = engine.answer(MatchingValues(query.focus_on(ROOT.forward(E + "v", alias="new"))))
    assert index.suggest(query, E + "v") == set(exact.columns[0])
