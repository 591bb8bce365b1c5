"""The types of arguments. Enums are strings, spelled as on the command line."""

from collections.abc import Sequence
from typing import Any, Literal

from numpy.typing import NDArray

Modulation = str | NDArray[Any]
"""A name such as "bpsk", "qpsk", "8psk", "4pam" or "16qam", or an array of points."""

Modulations = Modulation | Sequence[Modulation]
"""One constellation for all streams, or a list with one for each."""

BasicMethod = Literal["auto", "water-filling", "none"]
Method = Literal[
    BasicMethod, "diagonalize", "max-diversity", "grid", "two-step", "two-step-bound", "gradient"
]
MuMimoMethod = Literal["auto", "matched-filter", "zf", "rzf", "bd", "wmmse"]
Objective = Literal["sum-rate", "max-min"]
Dtype = Literal["complex128", "complex64"]
Effort = Literal["fast", "best"]
Receiver = Literal["joint", "bicm", "mmse"]
Grouping = Literal["interleaved", "adjacent", "strength"]
WlanFormat = Literal["ht", "vht", "he"]
CodebookStandard = Literal["nr-type1", "nr-uplink"]
Coherence = Literal["full", "partial", "none"]
PowerScope = Literal["group", "band"]
Metric = Literal["exact", "bound", "gaussian", "bicm", "mmse"]
Averaging = Literal["monte-carlo", "asymptotic"]
PourMethod = Literal["auto", "water-filling"]
RelayPowerMethod = Literal["auto", "network-beamforming", "full-power"]
BroadcastMethod = Literal["duality", "direct", "zf-dpc", "zf"]
RepeatAccumulateCode = Literal["ra-1/3", "ra-1/4"]
Code = Literal[
    RepeatAccumulateCode,
    "uncoded",
    "wimax-1/2",
    "wimax-2/3a",
    "wimax-2/3b",
    "wimax-3/4a",
    "wimax-3/4b",
    "wimax-5/6",
    "nr",
    "wifi-1/2",
    "wifi-2/3",
    "wifi-3/4",
    "wifi-5/6",
]
McsTable = Literal["nr-64qam", "nr-256qam", "nr-64qam-low", "nr-1024qam", "wifi"]
CodeStandard = Literal["nr", "wifi"]
Detector = Literal["map", "mmse", "sphere"]
Scheme = Literal["nested-turbo", "nested-mean", "nested-tcq", "thp-ttcm", "thp", "ttcm"]
