"""Where else each component of a joint split could lie, by its field alone."""

import numpy as np

from megmrian.forward.lead_field import Forward
from megmrian.forward.model_errors import model_errors
from megmrian.model.arrays import Array, lattice, unit
from megmrian.model.tomogram import Likelihoods, Patterns, Sources
from megmrian.runtime.parallel import map_blocks
from megmrian.search.scan import Scan

_SPACING = 0.006
_NUDGE = 0.001
_SIGMAS_IN_RADIUS = 2.8
"""A ball of so many standard deviations holds 95 % of a Gaussian."""
_MOST_HIDDEN, _LEAST_LEFT = 2.0, 1e-7
"""A wrong head leaves a misfit too, and hides at most so many times that in a dipole's move."""
_FURTHEST = 8.0
"""In tolerances. A node that fits so much worse is 3000 times less likely, and is not kept."""
_FEWEST_NODES = 3.0
"""A component whose likelihoods add up to less is surer than the nodes can tell."""


def _leverages(forward: Forward, positions: Array, fields: Array) -> Array:
    """How far an error as large as each dipole's whitened field would move it."""

    def explained(at: Array, whole: Array) -> Array:
        bases = forward.bases(at).astype(np.float64)
        return (bases.mT @ (bases @ whole[..., None]))[..., 0]

    own = unit(explained(positions, fields))
    lost = [own - explained(positions + step, own) for step in _NUDGE * np.eye(3)]
    slopes = np.stack(lost, axis=1) / _NUDGE
    return np.sqrt(np.sum(1 / np.linalg.eigvalsh(slopes @ slopes.mT).clip(1e-3), axis=1))


def tolerances_of(forward: Forward, positions: Array, fields: Array, goodness: Array) -> Array:
    """τ: the misfit that the errors of the head model and the noise account for.

    With it, a component spreads as far as a fitted dipole's radius says that it may be off.
    """
    assert forward.whitening is not None
    leverages = _leverages(forward, positions, fields)
    radii = np.linalg.norm(list(model_errors(forward, leverages).values()), axis=0)
    # The misfit grows by (move / leverage)², and each of three axes has a third of the squares.
    of_model = 3 * (radii / _SIGMAS_IN_RADIUS / leverages) ** 2
    left = (1 - goodness).clip(_LEAST_LEFT)
    of_model = np.minimum(of_model, _MOST_HIDDEN * left)
    if forward.channel_set.has_meg or forward.head.basis == "given":
        # What the dipole leaves is noise, of which each dimension has an even share.
        return 2 * (of_model + left / max(forward.whitening.rank - 3 - forward.components, 1))
    # The skull smooths EEG's errors into few patterns, and a move can imitate as much as is left.
    return 2 * of_model + left


def likelihoods_of(patterns: Patterns, sources: Sources, forward: Forward) -> Likelihoods | None:
    """None for the papers' splits."""
    if patterns.components is None:
        return None
    firsts = patterns.distinct[0][: len(patterns.components.fields)]
    beyond = sources.external if sources.extracranial is None else sources.extracranial
    return likelihoods_of_fields(
        forward,
        patterns.components.fields[: len(firsts)],
        sources.positions[firsts],
        patterns.components.goodness[: len(firsts)],
        (beyond | sources.external)[firsts],
    )


def likelihoods_of_fields(
    forward: Forward, fields: Array, positions: Array, goodness: Array, beyond: Array
) -> Likelihoods:
    """Of fields (source, channel) and their dipoles. Those `beyond` the head model stay there."""
    if not len(fields):
        return Likelihoods.none()
    fields, bounds = unit(forward.whiten(fields).astype(np.float64)), forward.head.whole
    nodes = lattice(bounds.box, _SPACING)
    nodes = nodes[bounds.depth(nodes) > 0]
    tolerances = tolerances_of(forward, positions, fields, goodness)
    best = np.sum((forward.bases(positions) @ fields[..., None]) ** 2, axis=(1, 2))
    single = fields.astype(np.float32)
    scores = np.hstack(
        map_blocks(lambda part: Scan.of(forward, nodes[part]).scores(single), len(nodes), 2048)
    )
    kept, misfits = [], []
    for row, top, tolerance, is_beyond in zip(scores, best, tolerances, beyond, strict=True):
        excess = max(top, row.max()) - row
        near = np.flatnonzero(excess < _FURTHEST * tolerance)
        if is_beyond or np.exp(-excess[near] / tolerance).sum() < _FEWEST_NODES:
            near = near[:0]
        kept.append(near)
        misfits.append(excess[near])
    used, columns = np.unique(np.concatenate(kept), return_inverse=True)
    return Likelihoods(
        nodes[used],
        _SPACING,
        tolerances,
        np.array(list(map(len, kept))),
        columns.astype(np.min_scalar_type(len(used))),
        np.concatenate(misfits).astype(np.float16),
    )
