"""Builds calls without sending them, for a client's `send` and `stream_designs`.

Each function is also a method of `Client` and of `AsyncClient`. An argument that is None is left
to the server's default, and one that the scenario or the method does not use is an error.
"""

from precoder.calls.adaptation import adapt
from precoder.calls.broadcast import broadcast_design, broadcast_outage, broadcast_region
from precoder.calls.equalizer import exit_power
from precoder.calls.link import design, mutual_information
from precoder.calls.mu_mimo import (
    mu_mimo_adapt,
    mu_mimo_design,
    mu_mimo_information,
    mu_mimo_region,
    simulate_mu_mimo,
)
from precoder.calls.multiple_access import mac_design, mac_region
from precoder.calls.power import channel_power, eigenmode_power
from precoder.calls.relay import relay_design, relay_power
from precoder.calls.simulation import (
    simulate_broadcast,
    simulate_dirty_paper,
    simulate_exit,
    simulate_link,
    simulate_mac,
    simulate_relay,
    simulate_relay_power,
    simulate_test_bed,
)
from precoder.calls.statistical import ergodic_rate, statistical_design

__all__ = [
    "adapt",
    "broadcast_design",
    "broadcast_outage",
    "broadcast_region",
    "channel_power",
    "design",
    "eigenmode_power",
    "ergodic_rate",
    "exit_power",
    "mac_design",
    "mac_region",
    "mu_mimo_adapt",
    "mu_mimo_design",
    "mu_mimo_information",
    "mu_mimo_region",
    "mutual_information",
    "relay_design",
    "relay_power",
    "simulate_broadcast",
    "simulate_dirty_paper",
    "simulate_exit",
    "simulate_link",
    "simulate_mac",
    "simulate_mu_mimo",
    "simulate_relay",
    "simulate_relay_power",
    "simulate_test_bed",
    "statistical_design",
]
