import re
import shlex
from pathlib import Path

import pytest
import typer

import facetmark
from facetmark_platform.cli.app import app
from facetmark_platform.settings.declaring import flag
from facetmark_platform.settings.experiment_file import load_settings
from facetmark_platform.settings.model import SETTINGS
from facetmark_platform.settings.systems import resolve_systems
from facetmark_platform.systems.catalogue import named_systems

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
REFERENCE = [
    page for page in PAGES if page.stem not in ("README", "tutorial", "glossary", "architecture", "performance")
]


def each(pages):
    return pytest.mark.parametrize("page", sorted(pages), ids=lambda page: page.name)


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_api_page_names_the_public_surface_and_its_examples_run(monkeypatch, capsys, tmp_path):
    text = (ROOT / "docs" / "api.md").read_text()
    assert [name for name in facetmark.__all__ if not re.search(rf"\b{name}\b", text)] == []
    monkeypatch.chdir(ROOT)
    monkeypatch.setenv("FACETMARK_HOME", str(tmp_path))
    for example in examples(ROOT / "docs" / "api.md", "python"):
        exec(example, {})
    assert "SELECT DISTINCT" in capsys.readouterr().out


def test_the_table_of_settings_has_each_flag_with_its_default():
    rows = re.findall(r"^\| `(--[\w-]+)` \|(.*?)\|", (ROOT / "docs" / "running.md").read_text(), re.MULTILINE)
    documented = {name: default.replace("`", "").strip() for name, default in rows}
    assert documented == {flag(key): setting.about.default for key, setting in SETTINGS.items()}


@each(PAGES)
def test_links_lead_to_a_file_and_to_a_heading_in_it(page):
    def exists(path, anchor):
        target = page.parent / path if path else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    assert [link for link in links if not exists(*link)] == []


def test_the_readme_lists_every_page_once_beginning_with_the_tutorial_and_the_glossary():
    listed = re.findall(r"^\| \[.*?\]\((.*?)\)", (ROOT / "README.md").read_text(), re.MULTILINE)
    assert sorted(ROOT / path for path in listed) == sorted(page for page in PAGES if page.name != "README.md")
    assert listed[:2] == ["docs/tutorial.md", "docs/glossary.md"]


@each(REFERENCE)
def test_a_reference_page_opens_with_its_purpose_and_then_an_example(page):
    opening = page.read_text().split("\n## ")[0]
    purpose, fence, _ = opening.partition("\n```")
    assert fence, "no example before the first section"
    assert re.fullmatch(r"# .*\n\n[^|]{80,}", purpose), "no sentences between the title and the example, or a table"


@each(PAGES)
def test_the_examples_use_commands_flags_and_files_that_exist(page):
    for block in examples(page, "sh"):
        assert [
            path for path in re.findall(r"\b(?:examples|compose)/[\w/-]+\.\w+", block) if not (ROOT / path).exists()
        ] == []
        for line in re.findall(r"^(?:\w+=\S+ )*facetmark (.*)", block.replace("\\\n", ""), re.MULTILINE):
            words, command = shlex.split(line, comments=True), typer.main.get_command(app)
            while hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            flags = {
                name
                for parameter in command.get_params(typer.Context(command))
                for name in parameter.opts + parameter.secondary_opts
            }
            assert {word for word in words if word.startswith("-")} <= flags, line


def test_the_page_on_running_names_each_command():
    section = (ROOT / "docs" / "running.md").read_text().split("| command |")[1].split("\n\n")[0]
    assert sorted(re.findall(r"`(\w+)`", section)) == sorted(typer.main.get_command(app).commands)


def test_the_example_of_containment_runs():
    (example,) = examples(ROOT / "docs" / "extended.md", "python")
    exec(example, {})  # It has its own assertions.


def test_the_example_of_an_adapter_passes_the_check(facetmark):
    facetmark.write("mine.py", *examples(ROOT / "docs" / "plugins.md", "python"))
    assert "FAILED" not in facetmark("systems", "check", "mine.py").stdout


def test_the_engine_and_the_index_show_only_the_members_that_the_api_page_names():
    def members(kind):
        return {name for name in dir(kind.from_files(ROOT / "examples" / "bicycles.ttl")) if not name.startswith("_")}

    assert members(facetmark.Engine) == {"from_files", "answer"}
    assert members(facetmark.FacetIndex) == {"from_files", "answer", "suggest", "table", "sizes"}


def test_the_page_of_systems_names_each_and_its_endpoint_settings_can_be_read(tmp_path):
    text = (ROOT / "docs" / "systems.md").read_text()
    assert [name for name in named_systems() if f"`{name}`" not in text] == []
    (tmp_path / "four.toml").write_text(re.search(r"have not been run.*?```toml\n(.*?)```", text, re.DOTALL)[1])
    systems = resolve_systems(load_settings(tmp_path / "four.toml", {}))
    assert [system.name for system in systems if system.loads_data] == ["qlever", "fuseki", "graphdb", "blazegraph"]
