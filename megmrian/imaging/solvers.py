"""MNE's LCMV, DICS and eLORETA, given a lead field and a covariance on virtual channels.

Those channels have white noise of variance 1 and full rank, so MNE has no projector to apply and
no rank to guess. Lead fields are arrays (node, 3, channel), and each result is a power by node.
"""

import mne
import numpy as np
from mne.io.constants import FIFF

from megmrian.model.arrays import Array

_QUIET = {"verbose": "error"}
_BEAMFORMER = {"pick_ori": "max-power", "weight_norm": "unit-noise-gain", "rank": "full"} | _QUIET
_ELORETA_TOLERANCE = 1e-3
"""MNE's 1e-6 takes twice as long, and changes the image by under a thousandth."""
_ELORETA = {"method": "eLORETA", "method_params": {"eps": _ELORETA_TOLERANCE}} | _QUIET


def _info(count: int) -> mne.Info:
    """Of magnetometers, since EEG would need an average reference. Their place plays no part."""
    info = mne.create_info(count, 1.0, "mag")
    info["dev_head_t"] = mne.Transform("meg", "head")
    for channel in info["chs"]:
        channel["loc"][:] = [0, 0, 1, *np.eye(3).ravel()]
        channel["coil_type"] = FIFF.FIFFV_COIL_POINT_MAGNETOMETER
    return info


def _covariance(matrix: Array, info: mne.Info) -> mne.Covariance:
    return mne.Covariance(matrix, info.ch_names, [], [], 1, **_QUIET)


def _spectra(matrix: Array, info: mne.Info) -> mne.time_frequency.CrossSpectralDensity:
    """Of one band, whose frequency MNE takes only as a label."""
    upper = matrix[np.triu_indices(len(matrix))]
    return mne.time_frequency.CrossSpectralDensity(upper, info.ch_names, 1.0, n_fft=1)


def source_space(positions: Array) -> mne.SourceSpaces:
    normals = np.tile([0.0, 0.0, 1.0], (len(positions), 1))
    return mne.setup_volume_source_space(pos={"rr": positions, "nn": normals}, **_QUIET)


def _forward(positions: Array, gain: Array, info: mne.Info) -> mne.Forward:
    """MNE makes one for a single node, and we fill it with ours."""
    sphere, count = mne.make_sphere_model((0, 0, 0), None, **_QUIET), len(positions)
    forward = mne.make_forward_solution(info, None, source_space(positions[:1]), sphere, **_QUIET)
    forward["sol"].update(data=gain.reshape(3 * count, -1).T, ncol=3 * count)
    forward.update(
        src=source_space(positions),
        nsource=count,
        source_rr=positions,
        source_nn=np.tile(np.eye(3), (count, 1)),
    )
    return forward


def lcmv(
    positions: Array, gain: Array, trained: Array, imaged: Array, reg: float, planar: bool
) -> Array:
    """Filters made from one covariance, applied to another. `planar` fields lack one moment."""
    info = _info(len(trained))
    filters = mne.beamformer.make_lcmv(
        info,
        _forward(positions, gain, info),
        _covariance(trained, info),
        reg,
        reduce_rank=planar,
        **_BEAMFORMER,
    )
    return mne.beamformer.apply_lcmv_cov(_covariance(imaged, info), filters, **_QUIET).data[:, 0]


def _dics_filters(
    positions: Array, gain: Array, trained: Array, reg: float, planar: bool
) -> mne.beamformer.Beamformer:
    info = _info(len(trained))
    return mne.beamformer.make_dics(
        info,
        _forward(positions, gain, info),
        _spectra(trained, info),
        reg,
        reduce_rank=planar,
        depth=None,
        inversion="matrix",
        **_BEAMFORMER,
    )


def dics(
    positions: Array, gain: Array, trained: Array, imaged: Array, reg: float, planar: bool
) -> Array:
    """Likewise, of cross-spectra."""
    filters = _dics_filters(positions, gain, trained, reg, planar)
    spectra = _spectra(imaged, _info(len(imaged)))
    return mne.beamformer.apply_dics_csd(spectra, filters, **_QUIET)[0].data[:, 0]


def dics_weights(positions: Array, gain: Array, trained: Array, reg: float, planar: bool) -> Array:
    """The filters themselves (node, 1, channel)."""
    return _dics_filters(positions, gain, trained, reg, planar)["weights"][0].real[:, None]


def _inverse(positions: Array, gain: Array, info: mne.Info) -> mne.minimum_norm.InverseOperator:
    return mne.minimum_norm.make_inverse_operator(
        info,
        _forward(positions, gain, info),
        _covariance(np.eye(gain.shape[2]), info),
        loose=1.0,
        depth=None,
        rank="full",
        **_QUIET,
    )


def eloreta(positions: Array, gain: Array, imaged: Array, lambda2: float) -> Array:
    """In (A·m)²."""
    info = _info(len(imaged))
    return mne.minimum_norm.apply_inverse_cov(
        _covariance(imaged, info), info, _inverse(positions, gain, info), 1, lambda2, **_ELORETA
    ).data[:, 0]


def eloreta_weights(positions: Array, gain: Array, lambda2: float) -> Array:
    """(node, 3, channel): the moments that each channel gives, in A·m."""
    info = _info(gain.shape[2])
    each = mne.EvokedArray(np.eye(gain.shape[2]), info, **_QUIET)
    inverse = _inverse(positions, gain, info)
    return mne.minimum_norm.apply_inverse(
        each, inverse, lambda2, pick_ori="vector", **_ELORETA
    ).data
