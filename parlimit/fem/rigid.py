"""Refusing a model that its supports leave free to move as a rigid body, and naming the motion."""

import numpy as np

from parlimit.arrays import Floats
from parlimit.errors import InputError
from parlimit.fem.places import any_place, place_text
from parlimit.fem.supports import FREE, Freedom
from parlimit.mesh import Mesh, bodies
from parlimit.parallel import global_max, global_min, global_sum

# On a curved boundary the normals are only as good as the facets' agreement. A motion that they resist by less than
# this multiple of their disagreement, such as turning in a bore, is held by the mesh's errors alone.
_PLAY = 2.0
_FIRM = 30.0  # the weight of a support with no such doubt, so that a single pin outweighs the play of a whole bore


def refuse_rigid_motion(mesh: Mesh, freedom: Freedom, axisymmetric: bool, hinges: Floats | None = None) -> None:
    """`hinges` is (nodes, 3, 3): in a shell, projectors onto the axes about which a node cannot turn."""
    labels, count = bodies(mesh)
    low, high = np.full((count, mesh.points.shape[1]), np.inf), np.full((count, mesh.points.shape[1]), -np.inf)
    np.minimum.at(low, labels, mesh.points)
    np.maximum.at(high, labels, mesh.points)
    low, high = global_min(mesh.comm, low), global_max(mesh.comm, high)
    centres, sizes = (low + high) / 2, (high - low).max(axis=1)

    def refusal(body: int, motion: str) -> InputError:
        what = "the model"
        if count > 1:
            place = any_place(mesh.comm, mesh.points[labels == body])
            what = f"the part at {place}, one of {count} that share no node,"
        return InputError(f"The supports leave {what} free to move as a rigid body: {motion}.")

    nodes = np.flatnonzero((freedom.slots != FREE)[: mesh.sharing.owned].any(axis=1))
    supported = global_sum(mesh.comm, np.bincount(labels[nodes], minlength=count)) > 0
    if not supported.all():
        raise refusal(int(np.argmin(supported)), "nothing holds it")

    # The unknowns are each body's rigid modes, then the ties. A held slot is 0, and a tied one equals its tie.
    modes = rigid_modes((mesh.points[nodes] - centres[labels[nodes]]) / sizes[labels[nodes], None], axisymmetric)
    width = modes.shape[2]
    at, slot = np.nonzero(freedom.slots[nodes] != FREE)
    ties = freedom.slots[nodes][at, slot]
    values = np.column_stack([np.linalg.solve(freedom.directions[nodes], modes)[at, slot], -1.0 * (ties >= 0)])
    is_firm = ~freedom.oblique[nodes] | (freedom.slots[nodes] != FREE).all(axis=1)
    values[is_firm[at]] *= _FIRM
    own = labels[nodes, None] * width + np.arange(width)
    columns = np.column_stack([own[at], count * width + ties])
    gram = np.zeros((count * width + freedom.ties,) * 2)
    np.add.at(gram, (columns[:, :, None], columns[:, None, :]), values[:, :, None] * values[:, None, :])
    np.add.at(gram, (own[:, :, None], own[:, None, :]), -_PLAY * modes.swapaxes(1, 2) @ freedom.play[nodes] @ modes)
    if hinges is not None:
        turning = labels[: mesh.sharing.owned, None] * width + np.arange(3, 6)
        np.add.at(gram, (turning[:, :, None], turning[:, None, :]), _FIRM**2 * hinges[: mesh.sharing.owned])
    strengths, motions = np.linalg.eigh(global_sum(mesh.comm, gram))
    free = mesh.comm.bcast(motions[: count * width, strengths <= 1e-13 * strengths[-1]])
    if free.size:
        free = free.reshape(count, width, -1)
        body = int(np.argmax(np.linalg.norm(free, axis=(1, 2)) > 1e-3))
        raise refusal(body, f"it can {_name(free[body], centres[body], sizes[body])}")


def rigid_modes(points: Floats, axisymmetric: bool) -> Floats:
    """(points, dim, modes): the translations, then the rotations about the origin."""
    count, dim = points.shape
    translations = np.broadcast_to(np.eye(dim), (count, dim, dim))
    if axisymmetric:
        return translations[:, :, 1:]
    if dim == 2:
        return np.dstack([translations, points[:, ::-1] * [-1, 1]])
    return np.dstack([translations, *(np.cross(axis, points) for axis in np.eye(3))])


def _name(motions: Floats, centre: Floats, size: float) -> str:
    """Words for the span of (modes, motions) rigid motions."""
    if len(motions) == 1:
        return "slide along y"
    dim = len(centre)
    basis, scales, _ = np.linalg.svd(motions)
    basis = basis[:, : int((scales > 1e-6).sum())]
    slides = ["xyz"[axis] for axis in range(dim) if np.linalg.norm(basis[axis]) > 1 - 1e-9]
    turning, turns, mixtures = np.linalg.svd(basis[dim:])
    rotations = int((turns > 1e-6).sum())
    if not slides and rotations < basis.shape[1]:
        slides = [_direction(basis[:dim] @ mixtures[-1])]
    words = [f"slide along {' and '.join(slides)}"] if slides else []
    if rotations:
        motion = basis @ mixtures[0]
        shift, spin = np.pad(motion[:dim], (0, 3 - dim)), np.pad(motion[dim:], (3 + dim - len(motion), 0))
        through = np.round(np.cross(spin, shift)[:dim] / (spin @ spin) + centre / size, 9) * size
        axes = [
            axis
            for axis, row in zip("xyz"[-len(turning) :], turning, strict=True)
            if np.linalg.norm(row[:rotations]) > 1 - 1e-9
        ]
        about = " and ".join(axes) if len(axes) == rotations else _direction(spin)
        words.append(f"rotate about {about}" + (f" through {place_text(through)}" if basis.shape[1] == 1 else ""))
    return " and ".join(words)


def _direction(vector: Floats) -> str:
    unit = vector / np.linalg.norm(vector) * np.sign(vector[np.argmax(np.abs(vector))])
    return "xyz"[int(np.argmax(unit))] if unit.max() > 1 - 1e-9 else place_text(np.round(unit, 3))
