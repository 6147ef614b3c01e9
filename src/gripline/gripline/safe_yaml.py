"""YAML that is safe to load and reads as people mean it. `gripline.files` words its errors."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, ClassVar

import yaml

_MAX_VALUES = 2_000_000
_MAX_DEPTH = 50
_MAY_BE_BLANK = ("name",)
"""A label limits nothing."""


class AmbiguousError(yaml.MarkedYAMLError):
    """Valid YAML that may not mean what its writer meant."""


def load_yaml(text: str, blanks: list[str] | None = None) -> Any:
    """The plain data in `text`. Raises PyYAML's errors, and an `AmbiguousError`.

    YAML reads a blank as null, so a forgotten number would lift a limit. Blanks are refused, unless
    there is a list of `blanks` in which to name them.
    """
    _check_size(text)
    loader = _Loader(text)
    try:
        root = loader.get_single_node()
        data = root and loader.construct_document(root)
    finally:
        loader.dispose()
    if blanks is not None:
        blanks += [f"line {key.start_mark.line + 1}: {key.value!r:.80}" for key in loader.blanks]
    elif root is None or _is_blank(root):
        raise AmbiguousError(problem="is blank")
    elif loader.blanks:
        key = loader.blanks[0]
        problem = f"{key.value!r:.80} is blank; give a value or null, or remove the key"
        raise AmbiguousError(problem=problem, problem_mark=key.start_mark)
    else:
        _refuse_dotted_duplicates(root)
    return data


_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_SafeLoader):  # type: ignore[misc]
    """Safe YAML with decimal numbers (`1e5` is one, `010` is ten, `1:30` is text) and no dates."""

    yaml_implicit_resolvers: ClassVar = {
        first: [pair for pair in pairs if not pair[0].endswith((":int", ":float", ":timestamp"))]
        for first, pairs in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.blanks: list[yaml.Node] = []

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen: dict[str, int] = {}
        for key, value in node.value if isinstance(node, yaml.MappingNode) else ():
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' was already given on line {seen[key.value]}"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen[key.value] = key.start_mark.line + 1
                if key.value.isdecimal() and node.flow_style and not value.value:
                    problem = f"stray ',{key.value}'; write numbers with a decimal point only"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        mapping = super().construct_mapping(node, deep)
        self.blanks += [
            key for key, value in node.value if _is_blank(value) and key.value not in _MAY_BE_BLANK
        ]
        return mapping


_INTEGER = r"[-+]?[0-9][0-9_]*$"
_REAL = r"[-+]?(([0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)([eE][-+]?[0-9]+)?|\.(inf|Inf|INF|nan|NaN|NAN))$"
_Loader.add_implicit_resolver("tag:yaml.org,2002:int", re.compile(_INTEGER), "+-0123456789")
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(_REAL), "+-.0123456789")
_Loader.add_constructor(
    "tag:yaml.org,2002:int", lambda load, node: int(load.construct_scalar(node))
)


def _is_blank(node: yaml.Node) -> bool:
    return node.tag == "tag:yaml.org,2002:null" and not node.value


def _refuse_dotted_duplicates(root: yaml.Node) -> None:
    """`a.b: 1` beside `a: {b: 2}`, or beside `a: null`: one would silently undo the other."""
    values: dict[str, yaml.Node] = {}
    sections: dict[str, yaml.Node] = {}
    for name, key in _dotted_keys(root):
        above = [name[: dot.start()] for dot in islice(re.finditer(r"\.", name), _MAX_DEPTH)]
        for earlier in (sections.get(name), *map(values.get, (name, *above))):
            if earlier:
                shown = name.rpartition("ros__parameters.")[2]
                problem = f"{shown!r:.80} was already given on line {earlier.start_mark.line + 1}"
                raise AmbiguousError(problem=problem, problem_mark=key.start_mark)
        values[name] = key
        sections.update(dict.fromkeys(above, key))


def _dotted_keys(node: yaml.Node, prefix: str = "") -> Iterator[tuple[str, yaml.Node]]:
    if isinstance(node, yaml.MappingNode):
        # A key may still override one that was merged in with `<<`.
        for name, (key, value) in {str(pair[0].value): pair for pair in node.value}.items():
            if isinstance(value, yaml.MappingNode):
                yield from _dotted_keys(value, f"{prefix}{name}.")
            else:
                yield prefix + name, key


def _check_size(text: str) -> None:
    """Refuse what would exhaust the stack, or the memory once its aliases are expanded."""
    total = 0
    sizes: dict[str | None, int] = {}
    opened: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _SafeLoader):
        mark: Any = event.start_mark
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, total))
            sizes[event.anchor] = _MAX_VALUES  # An alias inside its own anchor never ends.
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = total - before
        total += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if total > _MAX_VALUES:
            problem = f"more than {_MAX_VALUES} values, counting those that aliases repeat"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)
        if len(opened) > _MAX_DEPTH:
            problem = f"nested more than {_MAX_DEPTH} deep"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=mark)
