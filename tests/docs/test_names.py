"""One idea has one name as a field, a flag and a Python argument, but for those in api.md."""

import inspect
import typing

import pytest
from manual import flags_of

from precoder import calls
from precoder.v1 import service_pb2

COMMANDS = {
    "design": ["design"],
    "adapt": ["adapt"],
    "mi": ["mutual_information"],
    "statistical": ["statistical_design"],
    "ergodic": ["ergodic_rate"],
    "power mercury": ["channel_power", "eigenmode_power"],
    "power exit": ["exit_power"],
    "relay design": ["relay_design"],
    "relay power": ["relay_power"],
    "mac design": ["mac_design"],
    "mac region": ["mac_region"],
    "mu-mimo design": ["mu_mimo_design"],
    "mu-mimo mi": ["mu_mimo_information"],
    "mu-mimo region": ["mu_mimo_region"],
    "mu-mimo adapt": ["mu_mimo_adapt"],
    "broadcast design": ["broadcast_design"],
    "broadcast region": ["broadcast_region"],
    "broadcast outage": ["broadcast_outage"],
    "simulate link": ["simulate_link"],
    "simulate mac": ["simulate_mac"],
    "simulate mu-mimo": ["simulate_mu_mimo"],
    "simulate relay": ["simulate_relay"],
    "simulate relay-power": ["simulate_relay_power"],
    "simulate test-bed": ["simulate_test_bed"],
    "simulate exit": ["simulate_exit"],
    "simulate dirty-paper": ["simulate_dirty_paper"],
    "simulate broadcast": ["simulate_broadcast"],
}
NOT_FIELDS = {"axes", "channels", "coding", "design_snr_db", "rx_correlation", "tx_correlation"}
# The command line takes these as its file, or spells them out in flags of their own.
NOT_FLAGS = {"channel", "channels", "taps", "coding"}
OTHER_FLAGS = {
    "precoders": "--precoder",
    "mmse_matrices": "--mmse-out",
    "codewords": "--codebook",
    "estimate": "--delay",
    "mcs_rows": "--mcs-table",
}


def field_names(message):
    names = set()
    for field in message.fields:
        names |= {field.name} | (field_names(field.message_type) if field.message_type else set())
    return names


def arguments_of(name):
    function = getattr(calls, name)
    names = set()
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            names |= set(typing.get_args(parameter.annotation)[0].__annotations__)
        else:
            assert parameter.default in (None, False, parameter.empty), "defaults are the server's"
            names.add(parameter.name)
    return names


def test_every_call_is_listed():
    functions = {name for name in calls.__all__ if inspect.isfunction(getattr(calls, name))}
    assert functions == {name for names in COMMANDS.values() for name in names}


@pytest.mark.parametrize("command", COMMANDS)
def test_arguments_are_named_as_fields_and_flags(command):
    rpcs = service_pb2.DESCRIPTOR.services_by_name["PrecoderService"].methods
    fields = set().union(*(field_names(rpc.input_type) for rpc in rpcs))
    arguments = set().union(*map(arguments_of, COMMANDS[command]))
    assert arguments - NOT_FIELDS <= fields

    wanted = {
        OTHER_FLAGS.get(name, "--" + name.replace("_", "-")) for name in arguments - NOT_FLAGS
    }
    if command == "power mercury":
        wanted.remove("--method")
    assert wanted <= flags_of("precoder", *command.split())
