"""Channels as other tools hold them: their axes, and the gaps in them."""

import cmath
import warnings
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from precoder._arrays import numbers
from precoder.errors import InvalidArgumentError

_RAY_TRACED = "receiver,rx,transmitter,tx,snapshot,subcarrier"
# The command line's. Of several layouts, an array has the first with enough axes.
_PRESETS = {
    "sionna": (_RAY_TRACED, "snapshot," + _RAY_TRACED),
    "sionna-rt": (_RAY_TRACED,),
    "matlab-5g": ("subcarrier,snapshot,rx,tx",),
    "matlab-wlan": ("subcarrier,tx,rx",),
    "quadriga": ("rx,tx,subcarrier,snapshot",),
    "csiread": ("snapshot,subcarrier,rx,tx",),
    "deepmimo": (
        "rx,tx,subcarrier",
        "receiver,rx,tx,subcarrier",
        "receiver,rx,tx,subcarrier,snapshot",
    ),
}
_OWN_AXES = ("subcarrier", "user", "rx", "tx")


class ChannelWarning(UserWarning):
    """Part of a channel was skipped or renumbered."""


def snapshots(
    array: ArrayLike, axes: str, *, users: Literal["receiver", "transmitter"] | None = None
) -> list[NDArray[Any]]:
    """Splits an array into channels, each shaped ([subcarriers,] [users,] rx, tx).

    Args:
        array: As the tool that made it holds it.
        axes: A name for each axis, as in "rx,tx,subcarrier", from snapshot, subcarrier, user, rx,
            tx and _ (length 1). Or a preset: sionna, sionna-rt, matlab-5g, matlab-wlan, quadriga,
            csiread or deepmimo. csiread's antennas of zeros are dropped.
        users: Which of a preset's axes holds the users. By default both are snapshots.
    """
    whole = numbers("channel", array)
    names = ["user" if name == users else name for name in _axis_names(axes, whole.ndim)]
    if axes in _PRESETS:  # MATLAB drops the last axes where their length is 1.
        whole = whole.reshape(whole.shape + (1,) * (len(names) - whole.ndim))
    _check_axes(names, whole.shape)
    if users is not None and "user" not in names:
        raise InvalidArgumentError(f"users is {users!r}, but the axes are {','.join(names)}")
    kept = [names.index(name) for name in _OWN_AXES if name in names]
    shape = [
        whole.shape[names.index(name)] if name in names else 1
        for name in _OWN_AXES
        if name in names or name in ("rx", "tx")
    ]
    channels = list(np.moveaxis(whole, kept, range(-len(kept), 0)).reshape(-1, *shape))
    return [_without_absent_antennas(each) for each in channels] if axes == "csiread" else channels


def only_snapshot(array: ArrayLike, axes: str) -> NDArray[Any]:
    """Returns the one channel that an array holds."""
    channels = snapshots(array, axes)
    if len(channels) > 1:
        raise InvalidArgumentError(
            f"channel has {len(channels)} snapshots, and a call takes one; split it with "
            f"precoder.snapshots(channel, {axes!r})"
        )
    return channels[0]


def skip_missing(message: Any, *bands: NDArray[Any]) -> None:
    """Adds the subcarriers that are NaN in all the bands to `unused`, with a warning."""
    # One entry of each is enough to clear the usual band, and their energy tells if any is NaN.
    firsts = bands[0][(slice(None),) + (0,) * (bands[0].ndim - 1)]
    if not cmath.isnan(np.vdot(firsts, firsts)):
        return
    suspects = np.flatnonzero(np.isnan(firsts))
    listed = set(message.unused)
    missing = [
        k
        for k in suspects.tolist()
        if k not in listed and all(np.isnan(band[k : k + 1]).all() for band in bands)
    ]
    if missing:
        message.unused.extend(missing)
        shown = ", ".join(map(str, missing[:8])) + (", ..." if len(missing) > 8 else "")
        _warn(f"{len(missing)} subcarriers are NaN, and are taken as unused: {shown}")


def _axis_names(axes: str, count: int) -> list[str]:
    if axes in _PRESETS:
        layouts = [layout.split(",") for layout in _PRESETS[axes]]
        return next((names for names in layouts if len(names) >= count), layouts[-1])
    names = [name.strip() for name in str(axes).split(",")]
    for name in names:
        if name not in (*_OWN_AXES, "snapshot", "_"):
            raise InvalidArgumentError(
                f"axes has {name!r}; it must be one of {', '.join(_PRESETS)}, or a list from "
                f"snapshot, {', '.join(_OWN_AXES)} and _"
            )
        if name in _OWN_AXES and names.count(name) > 1:
            raise InvalidArgumentError(f"axes has {name!r} twice")
    return names


def _check_axes(names: list[str], shape: tuple[int, ...]) -> None:
    if len(names) != len(shape):
        rule = f"the axes {','.join(names)} are {len(names)}"
    elif 0 in shape:
        rule = "it must not be empty"
    elif any(name == "_" and length != 1 for name, length in zip(names, shape, strict=True)):
        rule = f"read as {','.join(names)}, each _ must have length 1"
    else:
        return
    raise InvalidArgumentError(f"channel is shaped {shape}; {rule}")


def _without_absent_antennas(band: NDArray[Any]) -> NDArray[Any]:
    is_present = np.abs(band) > 0
    if not is_present.any():
        return band
    rx, tx = (np.flatnonzero(is_present.any(axis=others)) for others in ((0, 2), (0, 1)))
    if rx[-1] >= len(rx) or tx[-1] >= len(tx):
        _warn("antennas of zeros were dropped, and those after them moved up")
    return band[:, rx][:, :, tx]


def _warn(text: str) -> None:
    warnings.warn(text, ChannelWarning, stacklevel=3)
