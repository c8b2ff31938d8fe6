"""Systems whose packages are installed on request. Toy wheels stand in for PyPI, except for the stores that we ship."""

import re
import shlex
import zipfile
from importlib.util import find_spec

import pytest

from facetmark import InputError
from facetmark_platform.settings.experiment_file import load_settings
from facetmark_platform.settings.systems import resolve_referees
from facetmark_platform.systems.catalogue import find_systems, require_runner
from tests.support.command import assert_perfect, statuses
from tests.support.web import Client, started

ADAPTER = """
import subprocess, toystore
from facetmark_components.system_adapters.stores.oxigraph import adapter

class Toy(adapter.Oxigraph):
    version = toystore.VERSION + " " + subprocess.check_output(["toystore"], text=True).strip()
"""


@pytest.fixture
def toy(facetmark):
    """Two versions of a package with a module and a program, and a manifest for each."""
    for version in "12":
        info = f"toy_store-{version}.dist-info"
        files = {
            "toystore.py": f"VERSION = 'module {version}'\ndef main(): print('program {version}')",
            f"{info}/METADATA": f"Metadata-Version: 2.1\nName: toy-store\nVersion: {version}\n",
            f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
            f"{info}/entry_points.txt": "[console_scripts]\ntoystore = toystore:main\n",
            f"{info}/RECORD": "",
        }
        with zipfile.ZipFile(facetmark.write(f"wheels/toy_store-{version}-py3-none-any.whl", ""), "w") as wheel:
            for name, text in files.items():
                wheel.writestr(name, text)
        facetmark.write(f"toy {version}.toml", f'adapter = "toy.py"\npip = ["toy-store=={version}"]')
    facetmark.write("toy.py", ADAPTER)
    facetmark.env |= {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(facetmark.folder / "wheels")}
    return facetmark


@pytest.mark.thorough
def test_the_command_that_a_refusal_gives_lets_two_versions_run_side_by_side(toy):
    (command,) = re.findall("`facetmark (.*)`", toy.refusal("run", *toy.shop(), "--system", "toy 1.toml"))
    assert not (toy.home / "environments").exists()
    assert "has toy-store 1" in toy(*shlex.split(command), "toy 2.toml").stdout

    for wheel in toy.folder.glob("wheels/*"):
        wheel.unlink()
    assert "No matching distribution" in toy("systems", "install", "toy 1.toml", status=1).stderr
    assert len(list(toy.home.glob("environments/*"))) == 4, "two links and their folders, and nothing of the failure"

    experiments = toy.run(*toy.shop(), "--system", "toy 1.toml", "--system", "toy 2.toml")
    assert [e["system_version"] for e in experiments] == ["module 1 program 1", "module 2 program 2"]
    for experiment in experiments:
        assert_perfect(experiment, 2)
    assert find_spec("toystore") is None


@pytest.mark.thorough
def test_installing_again_takes_the_newer_version_and_leaves_one_environment(toy):
    toy.write("any.toml", 'adapter = "toy.py"\n[docker]\npip = ["toy-store"]')
    newer = next(toy.folder.glob("wheels/toy_store-2*"))
    newer.rename(toy.folder / "hidden")
    assert "has toy-store 1" in toy("systems", "install", "any.toml").stdout
    (toy.folder / "hidden").rename(newer)
    assert "has toy-store 2" in toy("systems", "install", "any.toml").stdout
    assert len(list(toy.home.glob("environments/*"))) == 2


def test_nothing_that_is_submitted_to_the_service_is_installed(toy):
    tokens = [toy("tokens", "new", *words).stdout.strip() for words in (["ann"], ["boss", "--organiser"])]
    settings = {"system": [str(toy.folder / "toy 1.toml")], "triples": 2000}
    with started(toy, "serve", "--port", 0) as (_, url), Client(url, tokens[0]) as ann, Client(url, tokens[1]) as boss:
        assert ann.post("/api/jobs", json={"settings": settings}).status_code == 403
        (job,) = boss.write("jobs", settings=settings)["jobs"]
        assert "facetmark systems install" in boss.job_when(job, "failed")["error"]
    assert not (toy.home / "environments").exists()


def test_an_adapter_that_lacks_a_module_is_told_how_to_get_it(toy):
    out = toy("systems", "check", "toy.py", status=1).stdout
    assert "No module named 'toystore'" in out and "facetmark systems install" in out


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ("sparq", "needs the package sparq-rdf==0.1.6. Run `facetmark systems install sparq`"),
        ("sparq==0.2", "needs the package sparq-rdf==0.2. Run `facetmark systems install sparq==0.2`"),
        ("oxigraph@0.4.11", "needs the package pyoxigraph==0.4.11. Run `facetmark systems install oxigraph==0.4.11`"),
        ("oxigraph-server==0.5.1", "needs the package oxigraph==0.5.1"),
        ("jena==5.0", "jena is not a store from PyPI"),
        ("maplib==", "give one version"),
        ("maplib==1 --index-url x", "give one version"),
        ("mapib==1", "Did you mean 'maplib'"),
    ],
)
def test_a_store_that_cannot_run_as_named_is_refused(tmp_path, monkeypatch, reference, message):
    monkeypatch.setenv("FACETMARK_HOME", str(tmp_path))
    with pytest.raises(InputError, match=re.escape(message)):
        require_runner(*find_systems(reference), "local")


@pytest.mark.parametrize("entry", ["--index-url=x", "-r more.txt", "./folder", "two words"])
def test_a_manifest_names_packages_and_gives_pip_no_orders(tmp_path, entry):
    (tmp_path / "system.toml").write_text(f'adapter = "a:B"\npip = ["{entry}"]')
    with pytest.raises(InputError, match="line 2: pip: must name a package"):
        find_systems(str(tmp_path))


@pytest.mark.parametrize("referees", [["oxigraph==0.4.11"], ["maplib", "maplib==0.20.1"]])
def test_another_version_gives_an_engine_no_second_vote(referees):
    with pytest.raises(InputError, match="one vote"):
        resolve_referees(load_settings(None, {"referee": referees}))


@pytest.mark.thorough
def test_an_older_oxigraph_runs_beside_the_one_that_makes_the_gold(facetmark):
    facetmark("systems", "install", "oxigraph==0.4.11")
    old, new = facetmark.run(*facetmark.shop(), "--system", "oxigraph==0.4.11", "--system", "oxigraph")
    assert (old["system"], old["system_version"], old["board"]) == ("oxigraph==0.4.11", "0.4.11", new["board"])
    assert new["system_version"].startswith("0.5") and statuses(old) == statuses(new) == ["correct"] * 2


@pytest.mark.parametrize(
    ("name", "version", "faults"),
    [
        ("sparq", "0.1.6", ["order of durations"]),
        pytest.param("fluree", "4.2.4", ["datatypes: durations", "order of durations"], marks=pytest.mark.thorough),
    ],
)
def test_a_store_from_pypi_has_the_faults_that_the_manual_lists(facetmark, name, version, faults):
    assert f" {version}." in facetmark("systems", "install", name).stdout
    for _ in range(20 if name == "fluree" else 1):  # Fluree's faults come by chance.
        check = facetmark.start("systems", "check", name)
        out, err = check.communicate(timeout=600)
        assert "Traceback" not in err, err
        if check.returncode:
            break
    assert check.returncode == 1 and re.findall("^FAILED (.*)", out, re.MULTILINE) == faults


@pytest.mark.thorough
def test_fluree_mixes_up_durations_unless_it_indexes_again(facetmark):
    facetmark("systems", "install", "fluree")
    terms = 'SELECT * { VALUES (?a ?b ?c) { ("é"@fr 1.5 UNDEF) } }'
    flags = facetmark.shop("SELECT * { ?s <a:p> ?o }", "ASK { <a:x> ?p ?o }", terms)
    duration = "^^<http://www.w3.org/2001/XMLSchema#duration>"
    facetmark.write("shop.ttl", f'<a:x> <a:p> "PT9M"{duration} . <a:y> <a:p> "PT10M"{duration} .')
    imports = (facetmark.run(*flags, "--system", "fluree")[0] for _ in range(20))  # About every second one is right.
    mixed = next(each for each in imports if statuses(each) != ["correct"] * 3)
    mended = facetmark.run(*flags, "--system", "fluree", "--parameter", "reindex=true", "--repeat", 4)
    assert [statuses(each) for each in (mixed, *mended)] == [["wrong", "correct", "correct"], *[["correct"] * 3] * 4]
    assert [(each["system_version"], each["warnings"]) for each in (mixed, *mended)] == [("4.2.4", [])] * 5
