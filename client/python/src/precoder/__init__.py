"""The client of the precoder service: NumPy arrays in, MIMO precoders and their rates out.

with precoder.local_server() as address, precoder.Client(address) as client:
    design = client.design(channel, "qpsk", snr_db=8, group_size=2)
"""

from precoder import calls
from precoder._call import Call
from precoder._credentials import Tls
from precoder._stream import Progress
from precoder.async_client import AsyncClient
from precoder.calls.adaptation import Adaptation, McsChoice
from precoder.calls.broadcast import BroadcastDesign, BroadcastRegion, Outage, OutageCurve
from precoder.calls.equalizer import Coding, ExitAllocation, ExitChart
from precoder.calls.mu_mimo import (
    MuMimoAdaptation,
    MuMimoDesign,
    MuMimoInformation,
    MuMimoRegion,
    UserRates,
)
from precoder.calls.multiple_access import MacDesign, MacRegion
from precoder.calls.power import ChannelAllocation, EigenmodeAllocation
from precoder.calls.relay import RelayAllocation, RelayDesign
from precoder.calls.statistical import ErgodicRate, StatisticalDesign
from precoder.channels import ChannelWarning, snapshots
from precoder.client import Client
from precoder.comparison import Comparison, Rival
from precoder.error_rates import ErrorRates, ExitTrajectory, Proportion, SimulatedPoint, Simulation
from precoder.errors import (
    CancelledError,
    DeadlineExceededError,
    InvalidArgumentError,
    OutOfRangeError,
    PermissionDeniedError,
    PrecoderError,
    ResourceExhaustedError,
    UnauthenticatedError,
    UnavailableError,
    UnimplementedError,
)
from precoder.results import (
    Allocation,
    Codewords,
    Design,
    IndexLists,
    Information,
    Pmi,
    Rate,
    Region,
)
from precoder.server import local_server

__all__ = [
    "Adaptation",
    "Allocation",
    "AsyncClient",
    "BroadcastDesign",
    "BroadcastRegion",
    "Call",
    "CancelledError",
    "ChannelAllocation",
    "ChannelWarning",
    "Client",
    "Codewords",
    "Coding",
    "Comparison",
    "DeadlineExceededError",
    "Design",
    "EigenmodeAllocation",
    "ErgodicRate",
    "ErrorRates",
    "ExitAllocation",
    "ExitChart",
    "ExitTrajectory",
    "IndexLists",
    "Information",
    "InvalidArgumentError",
    "MacDesign",
    "MacRegion",
    "McsChoice",
    "MuMimoAdaptation",
    "MuMimoDesign",
    "MuMimoInformation",
    "MuMimoRegion",
    "OutOfRangeError",
    "Outage",
    "OutageCurve",
    "PermissionDeniedError",
    "Pmi",
    "PrecoderError",
    "Progress",
    "Proportion",
    "Rate",
    "Region",
    "RelayAllocation",
    "RelayDesign",
    "ResourceExhaustedError",
    "Rival",
    "SimulatedPoint",
    "Simulation",
    "StatisticalDesign",
    "Tls",
    "UnauthenticatedError",
    "UnavailableError",
    "UnimplementedError",
    "UserRates",
    "calls",
    "local_server",
    "snapshots",
]
