"""A release of Textual may change anything that begins with an underscore."""

import ast
import importlib
import inspect
import pkgutil
import re
from functools import cache

import dispatcher.console

MODULES = [
    importlib.import_module(found.name)
    for found in pkgutil.walk_packages(dispatcher.console.__path__, "dispatcher.console.")
]


@cache
def private_names(kind):
    names = {*vars(kind), *re.findall(r"self\.(\w+)", inspect.getsource(kind))}
    return {name for name in names if re.match("_[a-z]", name)}


def test_no_class_uses_or_replaces_a_private_name_of_its_textual_bases():
    checked, shared = 0, {}
    for module in MODULES:
        for node in ast.parse(inspect.getsource(module)).body:
            if isinstance(node, ast.ClassDef):
                kind = getattr(module, node.name)
                used = {getattr(n, "attr", getattr(n, "name", "")) for n in ast.walk(node)}
                for base in kind.__mro__:
                    if base.__module__.startswith("textual."):
                        checked += 1
                        if names := used & private_names(base):
                            shared[node.name, base.__name__] = names
    assert checked
    assert not shared


def test_nothing_is_imported_from_a_private_module_of_textual():
    for module in MODULES:
        assert not re.findall(
            r"(?:from|import) textual[\w.]*(?:\.| import )_", inspect.getsource(module)
        )
