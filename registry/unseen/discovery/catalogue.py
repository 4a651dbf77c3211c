"""Finding plugins, and looking up what they provide."""

import os
from functools import cache
from typing import Any, TypeVar

import pluggy
from attrs import define

from unseen_core import (
    HOOK_API,
    CurveBuilder,
    Dataset,
    Descriptor,
    Estimator,
    InputError,
    PluginError,
    Reader,
    Scenario,
    VarianceMethod,
    suggest,
)
from unseen_core._internal import Method, hookspecs

DISABLE_VARIABLE = "UNSEEN_DISABLE_PLUGINS"
HOOKS: dict[str, type[Descriptor]] = {
    "unseen_estimators": Estimator,
    "unseen_variance_methods": VarianceMethod,
    "unseen_curve_builders": CurveBuilder,
    "unseen_readers": Reader,
    "unseen_scenarios": Scenario,
    "unseen_datasets": Dataset,
}
_D = TypeVar("_D", bound=Descriptor)


@define
class Plugin:
    """A plugin that was found. `version` is None unless it came from an installed package."""

    name: str
    summary: str = ""
    version: str | None = None
    error: str | None = None


def plural(category: str) -> str:
    """The word that `unseen list` takes for a category."""
    return f"{category}s"


class Catalogue:
    """The descriptors of every plugin that works, and the errors of those that do not."""

    def __init__(self) -> None:
        self.plugins: dict[str, Plugin] = {}
        self._entries: dict[tuple[type, str], tuple[Descriptor, str]] = {}

    def discover(self) -> None:
        """Load every entry point. A plugin that fails is recorded, and stops no other."""
        disabled = os.environ.get(DISABLE_VARIABLE, "").replace(",", " ").split()
        for point, version in _entry_points():
            plugin = Plugin(point.name, version=version)
            if point.name in self.plugins:
                plugin.name = f"{point.name} ({point.value})"
                plugin.error = f"another installed plugin is already called {point.name}"
            elif point.name in disabled:
                plugin.error = f"disabled by {DISABLE_VARIABLE}"
            else:
                try:
                    self._add(plugin, point.load())
                except PluginError as error:
                    plugin.error = str(error)
                except (Exception, SystemExit) as error:
                    plugin.error = f"failed to load: {type(error).__name__}: {error}"
            self.plugins[plugin.name] = plugin

    def add(self, source: object, name: str, replace: bool = False) -> None:
        """Add a plugin whole, or raise PluginError and change nothing."""
        if name in self.plugins and not replace:
            raise PluginError(f"There is already a plugin called {name}. Give replace=True.")
        before = self._entries
        # A lone descriptor that is named like a whole plugin takes only its namesake's place.
        whole = not isinstance(source, Descriptor)
        self._entries = {k: v for k, v in before.items() if v[1] != name or not whole}
        plugin = Plugin(name)
        try:
            self._add(plugin, source, replace)
        except PluginError as error:
            self._entries = before
            raise PluginError(f"Plugin {name}: {error}.") from error
        self.plugins[name] = plugin

    def _add(self, plugin: Plugin, source: object, replace: bool = False) -> None:
        plugin.summary = (source.__doc__ or "").strip().partition("\n")[0]
        repeated = []
        for descriptor in [source] if isinstance(source, Descriptor) else _descriptors(source):
            key = (_category_of(descriptor), descriptor.name)
            if key in self._entries and not replace:
                owner = self._entries[key][1]
                repeated.append(f"the {descriptor.category} {descriptor.name} of plugin {owner}")
            else:
                self._entries[key] = (descriptor, plugin.name)
        if repeated:
            raise PluginError(f"repeats the name of {', '.join(repeated)}, which stays in force")

    def all(self, category: type[_D]) -> list[_D]:
        """Every descriptor of a category, in the order of loading."""
        return [entry for entry, _ in self._entries.values() if isinstance(entry, category)]

    def provided_by(self, plugin: str) -> list[Descriptor]:
        """Every descriptor that a plugin has in force."""
        return [entry for entry, owner in self._entries.values() if owner == plugin]

    def plugin_of(self, descriptor: Descriptor) -> Plugin | None:
        """The plugin that provides a descriptor, if any does."""
        found, owner = self._entries.get((_category_of(descriptor), descriptor.name), (None, ""))
        return self.plugins[owner] if found is descriptor else None

    def find(self, category: type[_D], name: str) -> _D:
        """The descriptor of that name, or InputError with suggestions."""
        known = {entry.name: entry for entry in self.all(category)}
        if name in known:
            return known[name]
        others = [entry.category for entry in self.all(Descriptor) if entry.name == name]
        hint = f" There is one among the {plural(others[0])}." if others else suggest(name, known)
        hint = self.common_name_hint(name, category) or hint
        raise InputError(
            f"No {category.category} is called {name!r}.{hint} "
            f"See `unseen list {plural(category.category)}`.{self.broken_hint()}"
        )

    def common_name_hint(self, name: str, first: type = Estimator) -> str:
        """A sentence that leads from a common name, such as shannon, to the spec that gives it."""

        def bare(text: str) -> str:
            return "".join(filter(str.isalnum, text.casefold()))

        for method in sorted(self.all(Method), key=lambda one: not isinstance(one, first)):
            for common, spec in method.known_as.items():
                if bare(common) == bare(name):
                    return f" For that, use the {method.category} {spec}."
        return ""

    def broken_hint(self) -> str:
        """A sentence on the plugins that are not in force, which may explain a missing name."""
        broken = [plugin.name for plugin in self.plugins.values() if plugin.error]
        if not broken:
            return ""
        return f" Not fully loaded: plugin {', '.join(broken)} (`unseen list plugins` says why)."


def _category_of(descriptor: Descriptor) -> type:
    return next(category for category in HOOKS.values() if isinstance(descriptor, category))


def _entry_points() -> list[tuple[Any, str]]:
    """Entry points with their package's version: ours first, so that no other takes our names."""
    from importlib.metadata import entry_points

    @cache
    def package(distribution: Any) -> tuple[bool, str]:
        metadata = distribution.metadata
        return metadata["Name"] != "unseen", metadata["Version"]

    points = entry_points(group="unseen")
    ordered = sorted(points, key=lambda point: (package(point.dist)[0], point.name, point.value))
    return [(point, package(point.dist)[1]) for point in ordered]


def _descriptors(source: object) -> list[Descriptor]:
    wanted = getattr(source, "UNSEEN_API", HOOK_API)
    if not isinstance(wanted, int) or wanted > HOOK_API:
        raise PluginError(
            f"was written for hook API {wanted!r}, but this unseen has API {HOOK_API}: "
            "upgrade unseen, or install an older version of the plugin"
        )
    manager = pluggy.PluginManager("unseen")
    manager.add_hookspecs(hookspecs)
    try:
        manager.register(source, name=getattr(source, "__name__", type(source).__name__))
        manager.check_pending()
    except pluggy.PluginValidationError as error:
        raise PluginError(f"has a bad hook: {' '.join(str(error).split())}") from error
    found: list[Descriptor] = []
    for hook, category in HOOKS.items():
        caller = getattr(manager.hook, hook)
        if hasattr(source, hook) and not caller.get_hookimpls():
            raise PluginError(f"has a bad hook: {hook} lacks the @hookimpl decorator")
        try:
            returned = [entry for result in caller() for entry in result]
            for entry in returned:
                if not isinstance(entry, category):
                    raise TypeError(f"it returned {entry!r}, which is no {category.__name__}")
                _ = entry.options  # A bad annotation shows now, not at first use.
        except Exception as error:
            raise PluginError(f"has a bad hook: {hook}: {error}") from error
        found += returned
    if not found:
        raise PluginError(f"provides nothing: implement one of {', '.join(HOOKS)}")
    return found
