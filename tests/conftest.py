import csv
import io
import json
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import unseen_cli

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def _refuse_constant(name):
    raise AssertionError(f"{name} is not strict JSON")


@pytest.fixture
def cli(capsys, monkeypatch):
    """Run the command line in this process: `cli("estimate", path).status`, `.out`, `.err`."""
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("UNSEEN_DEBUG", raising=False)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            unseen_cli.main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(
            status=stop.value.code,
            out=out,
            err=err,
            json=lambda: json.loads(out, parse_constant=_refuse_constant),
            csv=lambda: list(csv.DictReader(io.StringIO(out))),
        )

    return run
