"""What it takes to repeat a result."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from attrs import asdict
from attrs.filters import exclude

from unseen.discovery.catalogue import Catalogue
from unseen.discovery.specs import Spec
from unseen.engine.plan import Settings
from unseen_core import Descriptor, Survey

__version__ = "0.1.0"
# Of the JSON and CSV results. Keys may be added without raising it.
FORMAT_VERSION = 1


def provenance(
    catalogue: Catalogue,
    survey: Survey | None = None,
    settings: Settings | None = None,
    specs: Sequence[Spec[Descriptor]] = (),
    variances: Sequence[Spec[Descriptor]] = (),
) -> dict[str, Any]:
    """Versions, the settings, each method's options, and how each source was read."""
    versions = {"unseen": __version__, "python": sys.version.split()[0], "numpy": np.__version__}
    plugins = {name: plugin.version for name, plugin in catalogue.plugins.items()}
    keys = ("seed", "level", "replicates", "one_sided") if settings else ()
    notes = [
        *(survey.notes if survey else ()),
        *catalogue.shared_name_notes((spec.text, spec.descriptor) for spec in (*specs, *variances)),
    ]
    return {
        "format_version": FORMAT_VERSION,
        "versions": {**versions, "plugins": plugins},
        **{key: getattr(settings, key) for key in keys},
        **({"methods": {spec.text: dict(spec.options) for spec in specs}} if specs else {}),
        "sources": [
            asdict(origin, filter=exclude("assemblages", "proposal")) for origin in survey.origins
        ]
        if survey
        else [],
        "notes": [asdict(note) for note in notes],
    }


def join_provenance(*results: tuple[dict[str, Any], int]) -> dict[str, Any]:
    """Return the provenance of results that were added up, given each one's and its rows.

    A setting in which they differ is None, and "parts" then has each one's own provenance.
    """
    (first, _), (second, _) = results
    joined: dict[str, Any] = {}
    is_uniform = "parts" not in first and "parts" not in second
    for key in {**first, **second}:
        values = [record[key] for record in (first, second) if key in record]
        if key == "methods":
            joined[key] = {spec: options for value in values for spec, options in value.items()}
        elif isinstance(values[0], list) and key != "parts":
            joined[key] = values[0] + [item for item in values[-1] if item not in values[0]]
            is_uniform &= key != "sources" or values[0] == values[-1]
        elif first.get(key) == second.get(key):
            joined[key] = values[0]
        else:
            joined[key] = None
            is_uniform = False
    if not is_uniform:
        joined["parts"] = [
            part
            for record, rows in results
            for part in record.get("parts") or [{"rows": rows, **record}]
        ]
    return joined
