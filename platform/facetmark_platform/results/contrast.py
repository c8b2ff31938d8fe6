"""Several experiments held against each other: which are runs of one system, and how their speeds compare."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from facetmark_platform.results import cells
from facetmark_platform.results.cells import counted, together
from facetmark_platform.results.speeds import Speed, speeds
from facetmark_platform.results.store import Document
from facetmark_platform.results.verdict import verdict


def marked(document: Document) -> str:
    return f"{document.get('label', document['system'])}{'' if document['track'] == 'sparql' else '*'}"


def ranking_key(document: Document) -> tuple[bool, bool, float]:
    """SPARQL stores come first. Within a track, the best does."""
    return (
        document["track"] != "sparql",
        document["status"] != "finished",
        -(document["kpis"]["total"]["correct_qps"] or 0),
    )


def labelled(documents: Sequence[Document], baseline: int = 0) -> list[Document]:
    """Copies to show, whose `label` is equal only for repetitions. The first `baseline` of them are set apart."""
    if all("label" in document for document in documents):
        return list(documents)
    keys = [
        (d["system"], d["system_version"], place < baseline, str(d["system_parameters"]), d["board"])
        for place, d in enumerate(documents)
    ]
    labels = {}
    for key in set(keys):
        system, version, is_baseline, *_ = key
        namesakes = {other for other in keys if other[0] == system and other != key}
        twins = {other for other in namesakes if other[1] == version}
        labels[key] = f"{system} {version}" if version and twins != namesakes else system
        if any(other[2] == is_baseline for other in twins):
            labels[key] += f" ({cells.short_id(documents[keys.index(key)])})"
        elif twins and is_baseline:
            labels[key] += " (baseline)"
    return [document | {"label": labels[key]} for document, key in zip(documents, keys, strict=True)]


def by_system(documents: Sequence[Document]) -> dict[str, list[Document]]:
    systems = defaultdict(list)
    for document in labelled(documents):
        systems[marked(document)].append(document)
    return systems


def verdicts(documents: Sequence[Document]) -> Iterator[tuple[str, str]]:
    """For each system, a heading and the verdict of its worst run."""
    for name, runs in by_system(documents).items():
        yield name + f", the worst of {len(runs)} runs" * bool(runs[1:]), verdict(worst(runs))


def warnings_of(documents: Sequence[Document]) -> Iterator[str]:
    """Each once, with the systems that it is about unless those are all."""
    everyone = {document["system"] for document in documents}
    for warning in dict.fromkeys(warning for document in documents for warning in document["warnings"]):
        systems = dict.fromkeys(document["system"] for document in documents if warning in document["warnings"])
        whose = "" if systems.keys() == everyone else f" ({', '.join(systems)})"
        yield f"Warning{whose}: {warning}"


def worst(runs: Sequence[Document]) -> Document:
    def badness(run: Document) -> tuple[bool, int, bool, float]:
        kpis = run["kpis"]
        return bool(run["error"]), len(kpis["failed_tasks"]), bool(run.get("causes")), -(kpis["total"]["qps"] or 0)

    return max(runs, key=badness)


def speeds_by_track(documents: Sequence[Document]) -> Iterator[dict[str, Speed]]:
    """Of the systems that have the same tasks and limits, and a rival in their track."""
    fields: defaultdict[object, dict[str, list[Document]]] = defaultdict(dict)
    for name, runs in by_system(documents).items():
        fields[runs[0]["track"], runs[0]["board"]][name] = runs
    return (found for systems in fields.values() if len(found := speeds(systems)) > 1)


def contrasts(documents: Sequence[Document]) -> list[str]:
    return [text for found in speeds_by_track(documents) if (text := contrast(found))]


def contrast(found: Mapping[str, Speed]) -> str:
    """Who is fastest where all are right, and which differences are within noise."""
    names = sorted((name for name in found if found[name].is_compared), key=lambda name: found[name].relative.log)
    if not names[1:]:
        return ""
    first, second, *_ = names
    tasks = (
        f"On the {counted(found[first].tasks, 'task')} that {f'all {len(names)}' if names[2:] else 'both'} got right"
    )
    ratios = {name: found[name].over(found[first])[0] for name in names[1:]}
    others = [f"{second} takes {cells.rate(ratios[second])} times as long"]
    others += [f"{name} {cells.factor(ratios[name])}" for name in names[2:]]
    close = [f"{a} and {b}" for a, b in pairwise(names) if not found[b].over(found[a])[1]]
    if found[second].over(found[first])[1]:
        sentences = [f"{tasks}, {first} is {'fastest' if names[2:] else 'faster'}: {together(others)}."]
    else:
        sentences = [f"{tasks}, no system is clearly fastest. Against {first}, {together(others)}."]
    if close:
        between = f" between {', and between '.join(close)}" * bool(names[2:])
        sentences.append(
            f"The differences{between} are within noise." if close[1:] else f"The difference{between} is within noise."
        )
        sentences += ["`--repeat 5` may settle it."] * any(found[name].relative.margin is None for name in names)
    if overdue := [f"{found[name].overdue:,} for {name}" for name in names if found[name].overdue]:
        sentences.append(f"These times leave out the tasks that passed the timeout: {together(overdue)}.")
    if broken := [name for name in found if name not in names]:
        sentences.append(f"{together(broken)} got too few of the same tasks right to be compared.")
    return " ".join(sentences)
