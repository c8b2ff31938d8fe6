"""Reads settings from an experiment file and from flags. Flags win."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from facetmark.errors import InputError
from facetmark.files.toml import TomlFile, first_problem
from facetmark_platform.settings.declaring import flag, with_each
from facetmark_platform.settings.model import GENERATOR_KEYS, SETTINGS, WORKLOAD_KINDS, Settings
from facetmark_platform.settings.values import expanded, is_url
from facetmark_platform.systems.catalogue import is_path


def load_settings(path: Path | None, flags: dict[str, Any], spelt: Callable[[str], str] = flag) -> Settings:
    """A flag that was not given is None or an empty list. `spelt` names one in an error."""
    given = {key: value for key, value in flags.items() if value is not None and value != []}
    file = TomlFile(path) if path else None
    written = with_paths_resolved(file, file.document) if file else {}
    if "data" in given:  # The flag chooses other data, so the file's settings for generating do not apply.
        written = {key: value for key, value in written.items() if key not in GENERATOR_KEYS}
    elif "triples" in given:
        written.pop("data", None)
    try:
        settings = Settings.model_validate(written | given)
        if "parameter" in written.keys() & given.keys():  # A flag replaces one parameter, and not the whole table.
            earlier = Settings.model_validate({"parameter": written["parameter"]}).parameter
            return settings.model_copy(update={"parameter": earlier | settings.parameter})
        return settings
    except ValidationError as error:
        keys, explanation = first_problem(error, Settings)
        if not keys:
            raise InputError(explanation) from None
        if file is None or keys[0] in given:
            raise InputError(f"{spelt(keys[0])}: {explanation}") from None
        raise file.complaint(keys, explanation) from None


def with_paths_resolved(file: TomlFile, table: dict[str, Any]) -> dict[str, Any]:
    """Paths in a file are relative to the file."""
    document, folder = file.underscored(table), file.path.parent

    def beside(name: object) -> object:
        is_file = isinstance(name, str) and name.strip() and not name.startswith("upload:") and not is_url(name)
        return str(folder / expanded(str(name))) if is_file else name

    def system(entry: object) -> object:
        if isinstance(entry, dict):
            return file.underscored(entry) | ({"ca": beside(entry["ca"])} if "ca" in entry else {})
        return beside(entry) if isinstance(entry, str) and is_path(entry.strip(), folder) else entry

    for key, value in document.items():
        if (setting := SETTINGS.get(key)) is None or setting.names is None:
            continue
        if setting.shape == "table" and not isinstance(value, dict):
            raise file.complaint([key], 'must be a table, such as { "https://schema.org" = "schema.jsonld" }.')
        if setting.shape == "list" and not isinstance(value, list):
            value = [value]
        if setting.names != "workload" or str(value).strip() not in WORKLOAD_KINDS:
            document[key] = with_each(value, system if setting.names == "systems" else beside)
    return document
