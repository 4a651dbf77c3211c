"""The one door from the registry and the command line to the core's private parts.

Nothing here is promised to plugins.
"""

from unseen_core import hookspecs
from unseen_core.arrays import check_kind
from unseen_core.data.survey import OnUnfit, as_types, part_kinds, part_names, sizes_of, with_only
from unseen_core.methods.evaluation import evaluate, wrap_plugin_errors
from unseen_core.methods.kinds import Method
from unseen_core.methods.options import call, options_of
from unseen_core.methods.task import named_stream

__all__ = [
    "Method",
    "OnUnfit",
    "as_types",
    "call",
    "check_kind",
    "evaluate",
    "hookspecs",
    "named_stream",
    "options_of",
    "part_kinds",
    "part_names",
    "sizes_of",
    "with_only",
    "wrap_plugin_errors",
]
