import pytest

from facetmark import InputError
from facetmark_platform.settings.experiment_file import load_settings
from facetmark_platform.settings.plan import make_plan
from facetmark_platform.settings.systems import resolve_systems
from facetmark_platform.settings.workloads import resolve_workload


def load(tmp_path, text, encoding="utf-8", **flags):
    (tmp_path / "e.toml").write_bytes(text.encode(encoding))
    return load_settings(tmp_path / "e.toml", flags)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_win_and_paths_are_relative_to_the_file(tmp_path, encoding):
    text = 'seed = 1\r\nusers = 2\r\ngold-check = "none"\r\ndata = "é.ttl"\r\nworkload = "queries"\r\njson = true'
    settings = load(tmp_path, text, encoding, seed="9", users=None, data=[])
    assert (settings.seed, settings.users, settings.gold_check, settings.json_output) == (9, 2, "none", True)
    assert (settings.data, settings.workload) == ([tmp_path / "é.ttl"], str(tmp_path / "queries"))


@pytest.mark.parametrize("text", ["1500000", "1_500_000", "1.5M", "1500k", "15e5"])
def test_a_size_can_be_written_short(text):
    assert load_settings(None, {"triples": text}).triples == 1_500_000


def test_each_endpoint_can_have_settings_of_its_own(tmp_path):
    text = """endpoint_method = "get"
    system = ["http://a/q?apikey=s3cret", {url = "http://b/q", name = "b", method = "post", default-graph = "a:g"}]"""
    first, second = resolve_systems(load(tmp_path, text))
    assert (first.name, first.parameters["method"]) == ("http://a/q?apikey=***", "get")
    assert "s3cret" not in str(first.public_parameters())
    assert (second.name, second.parameters["method"], second.parameters["default_graph"]) == ("b", "post", "a:g")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\ntimout = 5", "line 2: timout: unknown key. Did you mean 'timeout'?"),
        ("seed = 1\nusers = 0", "line 2: users: must be greater than or equal to 1"),
        ("users = true", "line 1: users: must be a number"),
        ("seed = 1\nusers = two", "line 2, column 9: not valid TOML"),
        ('[[system]]\nurl = "http://a/"\nmetod = "get"', "line 3: metod: unknown key. Did you mean 'method'?"),
        ('[[system]]\nurl = "http://a/"\ntimeout = 5', "line 3: timeout: belongs above"),
        ('[[system]]\nname = "a"', "line 1: url: is missing"),
        ('broker = "http://ada:s3cret@a/"', "line 1: broker: must be a URL like amqp://host:port/.$"),
        ('[[system]]\nurl = "http://a b/"', "line 2: url: must be a URL"),
        pytest.param("seed = " + "9" * 5000, "too many digits", id="digits"),
        ("format = 2\nnew = 1", "has format 2.*Upgrade"),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


@pytest.mark.parametrize("key", ["data", "ontology", "workload"])
@pytest.mark.parametrize(("name", "message"), [("~no-such-user/a", "no such file"), ("x" * 300, "name too long")])
def test_a_name_that_no_file_can_have_is_refused(tmp_path, key, name, message):
    with pytest.raises(InputError, match=message):
        make_plan(load(tmp_path, f'{key} = "{name}"'))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('@prefix : <http://example.org/> . :t :taskPayload "ASK {}" ; :taskId <<( :a :b :c )>> .', "triple term"),
        (
            '{"format": "facetmark-recording", "version": 1, "scenarios": [[{"query": {"base": null, "where": [], '
            '"focus": [{"predicate": "a:p", "backward": false, "alias": []}]}}]]}',
            "step 1: .*an alias must be text",
        ),
    ],
)
def test_a_workload_with_a_value_of_the_wrong_kind_is_refused(tmp_path, text, message):
    (tmp_path / "w").write_text(text)
    with pytest.raises(InputError, match=message):
        resolve_workload(load(tmp_path, 'workload = "w"\ntriples = 1000'))


FACETE = "PREFIX o: <http://www.example.org/>\no:c a o:ScenarioConfig ; o:numScenarios 3 ."


@pytest.mark.parametrize("name", ["w", "w.txt", "Wörk load.TOML", "w.rq", "w.ttl", "w.jsonld"])
@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("# SELECT\r\nscenarios = 3", "explore"),
        (FACETE, "explore"),
        ("PREFIX select: <a:>\n# a = 1\nselect * { ?s select:p ?o }", "queries"),
        ('{"format": "facetmark-workload"}', "saved"),
    ],
)
def test_a_workload_is_known_by_its_content(tmp_path, name, text, kind):
    (tmp_path / name).write_bytes(text.encode("utf-16"))
    workload = resolve_workload(load_settings(None, {"workload": str(tmp_path / name)}))
    assert workload.kind == kind and (kind != "explore" or workload.settings.scenarios == 3)


def test_an_empty_file_is_no_workload(tmp_path):
    (tmp_path / "explore.toml").write_text("\n")
    with pytest.raises(InputError, match=r"explore\.toml: is empty"):
        resolve_workload(load(tmp_path, 'workload = "explore.toml"'))


@pytest.mark.parametrize(("name", "reference"), [("mine.txt", "mine.txt"), ("mine/System.TOML", "mine")])
def test_a_manifest_may_have_any_extension(tmp_path, name, reference):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text('adapter = "module:Class"')
    (tmp_path / "oxigraph").mkdir()
    mine, ours = resolve_systems(load(tmp_path, f'system = ["{reference}", "oxigraph"]'))
    assert (mine.name, mine.adapter, ours.built_in) == ("mine", "module:Class", True)


def test_a_manifest_may_mention_hobbits_vocabulary(tmp_path):
    (tmp_path / "mine.toml").write_text('# See <http://w3id.org/hobbit/vocab#>.\nadapter = "module:Class"')
    assert [system.adapter for system in resolve_systems(load(tmp_path, 'system = "mine.toml"'))] == ["module:Class"]
