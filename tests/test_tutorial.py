"""The tutorial's commands run, and print what the page shows."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.command import installed

ROOT = Path(__file__).parents[1]
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text()
#: Commands, and the output of the last of them if the page shows it.
STEP = re.compile(r"^```sh\n([^`]*)```\n(?:\n```(?:text|toml)\n(.*?)^```$)?", re.DOTALL | re.MULTILINE)
LEFT_OUT = re.compile(r"^ *…\n", re.MULTILINE)

VARYING_FIGURES = (
    r"\b[0-9a-f]{6}\b",  # An experiment's id
    r"(?<=^time ).*",
    r"^ pages within .*%$",
    r"[\d.,]+ (?:µs|ms|s)\b(?: +[\d.,]+$)?",  # A time, and the rate that a table has after it
    r"[\d.,]+\N{MULTIPLICATION SIGN}",
    r"[\d.,]+(?= +\d+% +#)",  # A board's rate
)
# Which of these a result has depends on how fast the machine is.
VARYING_SENTENCES = (
    r"The costliest parts? of .*? of their time\. ",
    r"The slowest kind of click .*?, at #\. ",
    r"(?<=that both got right, ).*?(?= Relative time)",
)


def steady(text):
    """The words of an output, without what differs between two runs."""
    text = "\n".join(map(str.rstrip, text.splitlines()))
    for figure in VARYING_FIGURES:
        text = re.sub(figure, "#", text, flags=re.MULTILINE)
    text = " ".join(text.replace("─", "").split())
    for sentence in VARYING_SENTENCES:
        text = re.sub(sentence, "", text)
    return text


def shows(shown, printed):
    pattern = ".*".join(re.escape(steady(piece)) for piece in LEFT_OUT.split(shown))
    return bool(re.fullmatch(pattern, steady(printed)))


def test_the_commands_print_what_the_page_shows(facetmark):
    del facetmark.env["FACETMARK_HOME"]  # A newcomer has the default.
    shutil.copy(ROOT / "examples" / "bicycles.ttl", facetmark.folder / "my-dump.ttl")
    compared = 0
    for commands, shown in STEP.findall(TUTORIAL):
        for command in commands.splitlines():
            match shlex.split(command, comments=True):
                case ["facetmark", "systems", "install", name]:
                    installed(name)  # In the version that constraints.txt pins. test_installing.py has this command.
                    printed = ""
                case ["facetmark", *arguments]:
                    printed = facetmark(*arguments).stdout
                case words:
                    printed = subprocess.check_output(words, cwd=facetmark.folder, text=True)
        if shown:
            assert shows(shown, printed), f"{command} printed:\n{printed}"
            compared += 1
    assert compared == len(re.findall("```(?:text|toml)", TUTORIAL))
    written = {path.name for path in (facetmark.folder / "cases" / "cause-1").iterdir()}
    assert written == set(re.findall(r"`((?:data|query|report)\.(?!html)\w+)`", TUTORIAL))


@pytest.mark.parametrize(
    ("printed", "is_shown"),
    [
        ("It failed 20\nof 464 in 1.2 s, see 0a1b2c.\nmore\nend\n", True),
        ("It failed 21 of 464 in 40 ms, see 5d9cd8.\nend\n", False),
        ("It failed 20 of 464 in 40 ms, see 5d9cd8.\nend\nmore\n", False),
    ],
)
def test_only_times_ids_and_line_ends_may_differ(printed, is_shown):
    assert shows("It failed 20 of 464 in 40 ms, see 5d9cd8.\n…\nend\n", printed) == is_shown


@pytest.mark.parametrize("page", ["README.md", "docs/results.md"])
def test_other_pages_quote_the_tutorials_verdicts(page):
    quoted = re.search(r"```text\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)[1]
    assert [verdict for verdict in quoted.split("\n\n") if verdict not in TUTORIAL] == []
