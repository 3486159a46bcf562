"""From the sets and surfaces of an Abaqus or CalculiX file to regions with distinct names."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from parlimit.arrays import Flags, Integers
from parlimit.caveat import Caveat
from parlimit.mesh.formats.abaqus_cards import folded
from parlimit.mesh.formats.abaqus_faces import Group, faces, free_facets
from parlimit.mesh.formats.abaqus_geometry import Scope, cards_in
from parlimit.mesh.formats.abaqus_sets import Name, Sets, sides_of
from parlimit.mesh.formats.abaqus_unread import is_plain
from parlimit.mesh.source import KINDS, Elements


@dataclass(frozen=True)
class Named:
    """What goes by one name. Element sets, surfaces and node sets each have names of their own, which may clash."""

    spelling: str
    meanings: dict[str, list[Elements] | Integers] = field(default_factory=dict)


def named_in(
    scopes: Sequence[Scope], nodes: Sets, elements: Sets, groups: Sequence[Group], warnings: list[Caveat]
) -> dict[Name, Named]:
    named: dict[Name, Named] = {}
    surfaces, helpers = defaultdict[Name, list[Elements]](list), set[Name]()
    free: list[Flags] = []
    for scope, card in ((scope, card) for scope, card in cards_in(scopes, "SURFACE") if is_plain(card)):
        spelling, instance = card.required("NAME"), folded(scope.name)
        own = instance, folded(spelling)
        meanings = named.setdefault(own, Named(spelling)).meanings
        firsts = [(place, words[0]) for place, words in card.rows()]
        if folded(card.options.get("TYPE", "")) == "NODE":
            added = np.searchsorted(nodes.keys, nodes.listed(firsts, instance))
            meanings["node-surface"] = np.union1d(_nodes_in(meanings.get("node-surface", [])), added)
            continue
        helpers |= {elements.name_of(word, instance) for _, word in firsts if word.startswith("_")}
        meanings["surface"] = surfaces[own]
        for side, keys in sides_of(card, scope, elements).items():
            free = free or (free_facets(groups) if side in ("", "EDGE") else [])
            surfaces[own] += faces(card, side, keys, groups, free)
            if side == "SNEG":
                warnings.append(
                    Caveat(
                        "surface-side-ignored",
                        f"The surface {spelling!r} is the SNEG side of its elements, but a region has no side: "
                        "check the direction of a pressure on it.",
                    )
                )
    for own in (own for own in elements.pieces if own not in helpers):
        pieces = [group.take(rows) for group in groups if (rows := np.isin(group.keys, elements.members(own))).any()]
        top = [piece for piece in pieces if piece.dim == max(other.dim for other in pieces)]
        if top:
            named.setdefault(own, Named(elements.spellings[own])).meanings["elements"] = top
    for own in nodes.pieces:
        members = np.searchsorted(nodes.keys, nodes.members(own))
        named.setdefault(own, Named(nodes.spellings[own])).meanings["nodes"] = members
    return named


def _nodes_in(members: list[Elements] | Integers) -> Integers:
    if not isinstance(members, list):
        return members
    return np.unique(np.concatenate([np.empty(0, np.int64), *(piece.nodes.ravel() for piece in members)]))


def regions_of(
    named: dict[Name, Named], scopes: Sequence[Scope], groups: Sequence[Group]
) -> Iterator[tuple[tuple[str, ...], list[Elements] | Integers]]:
    instances = {folded(scope.name): scope.name for scope in scopes}
    uses = Counter(name for _, name in named)
    for (instance, name), entry in named.items():
        names = [f"{instances[instance]}.{entry.spelling}"] if instance else []
        names += [entry.spelling] if not instance or uses[name] == 1 else []
        plain = _plain_meaning(entry, groups)
        for meaning, members in entry.meanings.items():
            if meaning == plain or meaning != "nodes" or plain != "elements":
                yield tuple(name if meaning == plain else f"{name}:{meaning}" for name in names), members


def _plain_meaning(entry: Named, groups: Sequence[Group]) -> str | None:
    """Which of the things of one name keeps it.

    For a set of faces or edges, Abaqus/CAE writes their nodes and, under the same name, the elements that touch them.
    A support must not hold those.
    """
    if len(entry.meanings) == 1:
        return next(iter(entry.meanings))
    nodes = {meaning: _nodes_in(members) for meaning, members in entry.meanings.items()}
    if "surface" in nodes:  # whose faces list their corners only
        own = nodes.pop("surface")
        is_within = all(np.isin(own, others).all() for others in nodes.values())
        beyond = np.setdiff1d(np.union1d(nodes.get("nodes", own), nodes.get("node-surface", own)), own)
        corners = (group.elements.nodes[:, : len(KINDS[group.elements.kind].corners)] for group in groups)
        return "surface" if is_within and not any(np.isin(beyond, some).any() for some in corners) else None
    if nodes.keys() != {"elements", "nodes"} or not np.isin(nodes["nodes"], nodes["elements"]).all():
        return None
    return "elements" if len(nodes["nodes"]) == len(nodes["elements"]) else "nodes"
