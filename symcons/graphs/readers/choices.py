"""Choose among a file's columns, attributes or networks, by option or by name."""

import re
from collections.abc import Callable, Sequence

from ...errors import brief, listing
from .numerals import whole
from .options import spelled
from .source import Source

_PAIRS = (
    "source:target from:to src:dst src:tgt src:trg src:dest start:end origin:destination "
    "orig:dest sender:receiver sender:recipient exporter:importer pre:post ego:alter "
    "quelle:ziel von:nach origen:destino"
)
_SOURCES, _TARGETS = map(frozenset, zip(*(pair.split(":") for pair in _PAIRS.split()), strict=True))
_WEIGHT_RANKS = (
    {"weight", "weights"},
    {"value", "values", "w", "wt", "wgt", "gewicht", "poids", "peso"},
    {"strength", "count", "freq", "frequency"},
)
_DESCRIPTIVE = {
    "", "id", "edgeid", "key", "label", "edgelabel", "name", "type", "kind", "color", "colour",
    "interaction", "note", "notes", "comment", "comments", "remarks", "description", "directed",
    "unnamed0",
}  # fmt: skip


def words(name: str) -> list[str]:
    """Split a heading such as ``FromNodeId`` or ``Weight (kg)`` into lower-case words."""
    name = re.sub(r"(?<=\S)\s?[(\[].*", "", name[:200])
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def key(name: str) -> str:
    """Return a heading without its case, spacing, punctuation and unit."""
    return "".join(words(name))


def end_columns(names: Sequence[str]) -> tuple[int | None, int | None]:
    """Return the positions of the headings that mean source and target."""
    found: tuple[dict[str, int], dict[str, int]] = ({}, {})
    for k, name in enumerate(names):
        parts = words(re.sub("(?i)(node|nodeid|id|name)$", r" \1", name))
        for vocabulary, columns in zip((_SOURCES, _TARGETS), found, strict=True):
            for word in vocabulary.intersection(parts):
                rest = "".join(part for part in parts if part != word)
                if rest not in ("time", "date", "year"):
                    columns.setdefault(rest, k)
    # source_id goes with target_id, not with target_name.
    for rest in sorted(found[0], key=bool):
        if rest in found[1] and found[0][rest] != found[1][rest]:
            return found[0][rest], found[1][rest]
    first, second = (next((c[r] for r in ("", "id", "node") if r in c), None) for c in found)
    return first, second


def is_descriptive(name: str) -> bool:
    """Tell whether a heading names something that is never a weight."""
    return key(name) in _DESCRIPTIVE


def named_weights(names: Sequence[str]) -> list[int]:
    """Return the positions of the headings that say "weight" most clearly."""
    exactly = [[k for k, name in enumerate(names) if key(name) in rank] for rank in _WEIGHT_RANKS]
    partly = [k for k, name in enumerate(names) if "weight" in words(name)]
    return exactly[0] or partly or exactly[1] or exactly[2]


def find(source: Source, wanted: object, names: Sequence[str], option: str, what: str) -> int:
    """Return the position that an option's value means: a name, or a number counted from 1."""
    text = brief(wanted, 1000)
    for same in (str, str.casefold, key) if isinstance(wanted, str) else ():
        matches = [k for k, name in enumerate(names) if name and same(name) == same(text)]
        if len(matches) == 1:
            return matches[0]
    number = whole(text)
    if number is not None and 1 <= number <= len(names):
        return number - 1
    offer = listing(name or k for k, name in enumerate(names, 1)) or "nothing: leave it out"
    raise source.error(
        f"No single {what} is called '{brief(wanted)}'. For {option}= (--{option}), use {offer}."
    )


def choose_weight(
    source: Source, names: Sequence[str], is_numeric: Callable[[int], bool], what: str
) -> int | None:
    """Return the position of the weights among the names, asking when it is unclear."""
    wanted = source.options.weight
    if wanted is False:
        return None
    if wanted is not None:
        return find(source, wanted, names, "weight", what)
    named = named_weights(names)
    candidates = named or [
        k for k, n in enumerate(names) if not is_descriptive(n) and is_numeric(k)
    ]
    if len(named) != 1 and candidates:
        raise source.error(
            f"The weights may be in {what} {listing(repr(names[k]) for k in candidates)}. Choose, "
            f"as in {spelled('weight', names[candidates[0]])}, or pass {spelled('weight', False)}."
        )
    unused = [repr(name) for k, name in enumerate(names) if name and k not in named]
    if unused:
        source.note(f"ignored {what} {listing(unused)}")
    return named[0] if named else None


def choose_network(source: Source, names: Sequence[str]) -> int:
    """Return the position of the network to read. A name is empty if the file gives none."""
    wanted = source.options.network
    if wanted is None and len(names) > 1:
        shown = [name or k for k, name in enumerate(names, 1)]
        raise source.error(
            f"It holds {len(names)} networks: {listing(shown)}. Choose one by name or number, as "
            f"in {spelled('network', shown[0] if names.count(names[0]) == 1 else 1)}."
        )
    chosen = 0 if wanted is None else find(source, wanted, names, "network", "network")
    if len(names) > 1:
        source.note(f"network {brief(names[chosen] or chosen + 1)} is one of {len(names)}")
    return chosen
