"""The scaffold. `.ci/run` also installs one with pip and runs its own tests."""

import importlib
import os
import tomllib

import pytest

import unseen
from unseen.testing import checks_for


@pytest.mark.parametrize("name", ["guess", "My-Guess2", "lambda"])
def test_a_new_plugin_works_as_it_stands(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    assert cli("plugin", "new", name).status == 0
    project = tomllib.loads((tmp_path / name / "pyproject.toml").read_text())["project"]
    monkeypatch.syspath_prepend(tmp_path / name)
    registry = unseen.Registry()
    registry.add(importlib.import_module(project["entry-points"]["unseen"][name]), name)
    north, _ = registry.estimate("example:birds", name)
    assert (north.estimate, north.se) == (27 + 9, pytest.approx(18**0.5))
    for check in checks_for(name, registry=registry):
        check()


@pytest.mark.parametrize("name", ["chao", "chao1", "core", "../up", "a b", "1st", "all", "taken"])
def test_a_name_that_cannot_work_is_refused(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    os.mkdir("taken")
    assert cli("plugin", "new", name).status == 2
    assert (os.listdir(), os.listdir("taken")) == (["taken"], [])
