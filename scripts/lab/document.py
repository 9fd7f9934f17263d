# SPDX-License-Identifier: GPL-2.0-or-later
"""YAML whose keys and values remember the line that they came from.

Every scalar stays text. YAML's own typing would read the router "no" as
false and the protection scheme 1:1 as sixty-one.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import yaml

from . import LabError
from .text import encoding_of, read_bytes

MAX_DEPTH = 16
MAX_VALUES = 1_000_000


class Text(str):
    """A key or a scalar that was read from a file."""

    line: int


class Mapping(dict[str, Any]):
    """A mapping that was read from a file."""

    line: int


class _Reader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.values = 0

    def error(self, node: yaml.Node, message: str) -> LabError:
        return LabError(f"{self.path}:{node.start_mark.line + 1}: {message}")

    def convert(self, node: yaml.Node, depth: int = 0) -> Any:
        # Aliases can make a small file endless.
        self.values += 1
        if depth > MAX_DEPTH or self.values > MAX_VALUES:
            raise self.error(node, "nested too deeply, or too many values")
        if isinstance(node, yaml.SequenceNode):
            return [self.convert(item, depth + 1) for item in node.value]
        value = (
            Text(node.value.strip())
            if isinstance(node, yaml.ScalarNode)
            else self.mapping(node, depth + 1)
        )
        value.line = node.start_mark.line + 1
        return value

    def mapping(self, node: yaml.Node, depth: int) -> Mapping:
        mapping = Mapping()
        for key_node, value_node in node.value:
            key = self.convert(key_node, depth)
            if not isinstance(key, Text):
                raise self.error(key_node, "a key must be a word")
            if key in mapping:
                raise self.error(key_node, f"{key}: given twice")
            mapping[key] = self.convert(value_node, depth)
        return mapping


def _hint(text: str, line: int) -> str:
    """Name a blank that cannot be seen, on the line or the last one with text."""
    near = "".join([row for row in text.splitlines()[:line] if row.strip()][-2:])
    for blank, name in (("\t", "tab"), ("\xa0", "no-break space")):
        if blank in near:
            return f"; replace the {name} with a space"
    return ""


def load(path: Path) -> Any:
    """Read a file as Mappings, lists and Texts; None if it is empty."""
    data = read_bytes(path)
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise LabError(
            f"{path}:{line}: neither UTF-8 nor UTF-16; save it as UTF-8"
        ) from None
    try:
        root = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        problem = ", ".join(filter(None, (error.context, error.problem)))
        hint = _hint(text, line)
        raise LabError(f"{path}:{line}: {problem}{hint}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise LabError(f"{path}:{line}: {error.reason}") from None
    except RecursionError:
        raise LabError(f"{path}: nested too deeply") from None
    return root and _Reader(path).convert(root)


class _Dumper(yaml.CSafeDumper):
    # With no types to guess, no scalar needs quotes to stay text.
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(Text, lambda d, text: d.represent_str(str(text)))
_Dumper.add_representer(Mapping, _Dumper.represent_dict)


def dump(tree: dict[str, Any]) -> str:
    """Write a tree of mappings, lists and strings."""
    return yaml.dump(
        tree,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        width=200,
    )


def _origins(node: yaml.Node, tree: Any) -> Iterator[tuple[int, Text]]:
    if isinstance(tree, Text):
        yield node.start_mark.line + 1, tree
    elif isinstance(tree, list):
        for child, item in zip(node.value, tree, strict=True):
            yield from _origins(child, item)
    elif isinstance(tree, dict):
        for children, pair in zip(node.value, tree.items(), strict=True):
            yield from _origins(children[0], pair[0])
            yield from _origins(children[1], pair[1])


def origins(tree: dict[str, Any], line: int) -> list[Text]:
    """What was read from a file and is on that line of dump(tree)."""
    root = yaml.compose(dump(tree), yaml.BaseLoader)
    return [text for at, text in _origins(root, tree) if at == line] if root else []
