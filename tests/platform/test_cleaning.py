import json
import os

from tests.support.command import SCRIPTED, assert_perfect, wait_for

FILES = ["cache", "logs"]


def test_clean_spares_a_running_experiment_results_and_what_is_not_ours(facetmark):
    home, flags = facetmark.home, [*facetmark.shop(), *SCRIPTED]
    earlier = facetmark.write("home/experiments/20200101-000000-abcdef/system.log", "x" * (3 << 19)).parent
    os.utime(earlier, (0, 0))
    theirs = [
        facetmark.write(f"home/{name}", "")
        for name in ("cache/notes.nt", "experiments/mine/a", "files/" + "0" * 64, f"cache/{'0' * 32}.copy/data.ttl")
    ]
    facetmark.write("pause-load", "")
    run = facetmark.start("run", "--json", *flags)
    cached = wait_for(lambda: (facetmark.folder / "waiting").exists() and [*home.glob("cache/" + "?" * 32 + ".nt.zst")])

    assert "Nothing was removed" in facetmark("clean", *FILES).stdout and earlier.exists()
    said = facetmark("clean", *FILES, "--yes").stdout
    assert "cache: removed 0 of" in said and "logs: removed 1 of 2 (1.5 MiB)." in said
    assert cached[0].exists() and not earlier.exists()
    (facetmark.folder / "pause-load").unlink()
    (experiment,) = json.loads(facetmark.finish(run).stdout)["experiments"]
    assert_perfect(experiment, 2)

    assert "nothing to remove" in facetmark("clean", *FILES, "--older-than", 1, "--yes").stdout
    facetmark("clean", *FILES, "--yes")
    left = {path for path in home.rglob("*") if path.is_file()}
    assert left == {*theirs, home / "lock", home / "results.sqlite"}
    assert json.loads(facetmark("results", "show", "last", "--json").stdout)["experiments"] == [experiment]
    assert "copies: removed 1 of 1" in facetmark("clean", "copies", "--yes").stdout and not theirs[-1].exists()


def test_clean_needs_neither_a_home_nor_docker_and_never_takes_results(facetmark):
    facetmark.env["DOCKER_HOST"] = f"unix://{facetmark.folder}/none"
    said = facetmark("clean", "--yes").stdout
    assert "Docker cannot be reached" in said and "nothing to remove" in said and not facetmark.home.exists()
    assert "Results are never removed" in facetmark.refusal("clean", "results")
