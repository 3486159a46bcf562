"""Abaqus and CalculiX input files. meshio drops their surfaces, and lets one instance overwrite another's nodes."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from parlimit.arrays import Floats, Integers
from parlimit.caveat import Caveat
from parlimit.errors import InputError
from parlimit.mesh.formats.abaqus_cards import LABELS, folded, read_cards
from parlimit.mesh.formats.abaqus_faces import Group
from parlimit.mesh.formats.abaqus_geometry import Batch, Scope, cards_in, elements_of, nodes_of, scopes_of
from parlimit.mesh.formats.abaqus_regions import named_in, regions_of
from parlimit.mesh.formats.abaqus_sets import Sets
from parlimit.mesh.formats.abaqus_unread import refuse_generators, unread_cards, unread_elements
from parlimit.mesh.source import KINDS, Elements, Source


def read_abaqus(path: Path) -> Source:
    cards = read_cards(path)
    refuse_generators(cards)
    scopes = scopes_of(cards)
    offsets = {folded(scope.name): scope.offset for scope in scopes}
    with np.errstate(all="ignore"):  # coordinates that overflow are refused later
        points, nodes = _nodes(scopes, offsets)
    batches, elements = _elements(scopes, offsets)
    groups = _groups(batches, nodes.keys)
    _read_sets(scopes, nodes, elements, batches)
    warnings = [*unread_cards(cards), *unread_elements(batches)]
    named = named_in(scopes, nodes, elements, groups, warnings)
    for sets in (nodes, elements):
        warnings += [
            Caveat(
                "set-members-missing",
                f"A set ({place} of the mesh) lists {sets.noun}s that the file does not define. Is part of it missing?",
            )
            for place in sets.absent[:1]
        ]

    listed, node_sets, regions = [group.elements for group in groups], dict[str, Integers](), list[str]()
    for names, members in regions_of(named, scopes, groups):
        regions += names
        if isinstance(members, list):
            listed += [replace(piece, regions=names) for piece in members]
        else:
            node_sets |= dict.fromkeys(names, members)
    names = tuple(dict.fromkeys(regions))
    return Source(points, tuple(listed), names, node_sets=node_sets, warnings=tuple(warnings), model=_model(groups))


def _model(groups: Sequence[Group]) -> str | None:
    dim = max(group.elements.dim for group in groups)
    family, *others = {group.family for group in groups if group.elements.dim == dim}
    return None if others or family == "plane" else family


def _nodes(scopes: Sequence[Scope], offsets: dict[str, int]) -> tuple[Floats, Sets]:
    found = [(scope, *block) for scope in scopes for block in nodes_of(scope) if len(block[1])]
    if not found:
        raise InputError("the file has no *NODE data.")
    keys, points = np.concatenate([block[2] for block in found]), np.concatenate([block[3] for block in found])
    distinct, first, places = np.unique(keys, return_index=True, return_inverse=True)
    if len(moved := np.flatnonzero((first[places] != np.arange(len(keys))) & (points[first][places] != points).any(1))):
        card = [card for _, card, own, _ in found if keys[moved[0]] in own][-1]
        raise card.place.fault(f"node {keys[moved[0]] % LABELS} is defined a second time, at another place.")
    sets = Sets("node", distinct, offsets)
    for scope, card, own, _ in found:
        if name := card.options.get("NSET"):
            sets.add(scope, name, [own])
    return points[first], sets


def _elements(scopes: Sequence[Scope], offsets: dict[str, int]) -> tuple[list[Batch], Sets]:
    found = [(scope, batch) for scope in scopes for batch in elements_of(scope)]
    batches = [batch for _, batch in found if len(batch.keys)]
    if all(batch.family in ("", "line") for batch in batches):
        types = ", ".join(dict.fromkeys(batch.type[:20] for batch in batches))
        raise InputError(f"the file has no solid, plane or shell elements{f', only {types}' if types else ''}.")
    keys, counts = np.unique(np.concatenate([batch.keys for batch in batches]), return_counts=True)
    if len(twice := keys[counts > 1]):
        card = [batch.card for batch in batches if twice[0] in batch.keys][-1]
        raise card.place.fault(f"element {twice[0] % LABELS} is defined a second time.")
    sets = Sets("element", keys, offsets)
    for scope, batch in found:
        if name := batch.card.options.get("ELSET"):
            sets.add(scope, name, [batch.keys])
    return batches, sets


def _groups(batches: Sequence[Batch], node_keys: Integers) -> list[Group]:
    alike = defaultdict(list)
    for batch in (batch for batch in batches if batch.kind):
        nodes = np.searchsorted(node_keys, batch.nodes) % len(node_keys)
        for row, column in np.argwhere(node_keys[nodes] != batch.nodes)[:1]:
            element, node = batch.keys[row] % LABELS, batch.nodes[row, column] % LABELS
            raise batch.card.place.fault(f"element {element} uses node {node}, which the file does not define.")
        alike[batch.family, batch.kind].append((batch.keys, nodes))
    groups = []
    for (family, kind), pieces in alike.items():
        keys, nodes = (np.concatenate(arrays) for arrays in zip(*pieces, strict=True))
        groups.append(Group(family, keys, Elements(kind, KINDS[kind].dim, nodes, keys % LABELS, ())))
    return groups


def _read_sets(scopes: Sequence[Scope], nodes: Sets, elements: Sets, batches: Sequence[Batch]) -> None:
    for scope, card in cards_in(scopes, "ELSET"):
        elements.read(card, scope)
    for scope, card in cards_in(scopes, "NSET"):
        if name := card.options.get("ELSET"):
            keys = elements.listed([(card.place, name)], elements.instance_of(card, scope))
            nodes.add(scope, card.required("NSET"), (b.nodes[np.isin(b.keys, keys)].ravel() for b in batches))
        else:
            nodes.read(card, scope)
