import re

import grpc
import numpy as np
import pytest

import precoder
from precoder import calls

H = np.eye(2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"channel": [1, 2]}, "channel is shaped (2,); it must be (rx, tx) or (subcarriers, rx"),
        ({"channel": np.ones((0, 2))}, "and not empty"),
        ({"channel": [[1, 2], [3]]}, "channel must be a rectangular array"),
        ({"channel": "h.npy"}, "channel must hold numbers"),
        ({"channel": np.ma.masked_equal(H, 0)}, "channel has masked entries"),
        ({"modulation": "qam"}, "modulation is 'qam'"),
        ({"modulation": [1, -1]}, "or a NumPy array of points"),
        ({"evaluate": "no"}, "evaluate is 'no'"),
        ({"snr_db": 3}, "exactly one of noise, snr_db; got noise and snr_db"),
        ({"noise": None}, "exactly one of noise, snr_db; got none"),
        ({"power": np.complex128(1j)}, "power is"),
        ({"power": [1, 2]}, "power is [1, 2]; it must be one real number"),
        ({"method": "best"}, "method is 'best'; it must be one of auto, none, diagonalize"),
        ({"group_size": -1}, "group_size is -1"),
        ({"group_size": 1.5}, "group_size is 1.5"),
        ({"unused": [-1]}, "counted from 0"),
        ({"unused": [True, False]}, "its type is bool"),
        ({"power_caps": [1j]}, "power_caps is complex"),
        ({"power_caps": H}, "power_caps is shaped (2, 2)"),
    ],
)
def test_bad_arguments_are_named_before_anything_is_sent(change, message):
    with pytest.raises(precoder.InvalidArgumentError, match=re.escape(message)):
        calls.design(**{"channel": H, "modulation": "qpsk", "noise": 1, **change})


def test_a_list_for_the_users_must_fit_them():
    with pytest.raises(ValueError, match="power has 3 entries for 2 users"):
        calls.mac_design([H, H], "qpsk", noise=1, power=[1, 2, 3])


def test_gaps_are_not_dropped_from_a_transform():
    with pytest.raises(ValueError, match="gaps go only with"):
        calls.broadcast_design(H, noise=1, uplink_powers=[1, 1], gap_db=1)


def test_the_servers_message_is_the_exceptions(client):
    with pytest.raises(precoder.InvalidArgumentError, match=r"channel\[1\]\[0\] is inf") as caught:
        client.design([[1, 0], [np.inf, 1]], "qpsk", noise=1)
    assert caught.value.code == grpc.StatusCode.INVALID_ARGUMENT


def test_a_job_past_a_limit_is_out_of_range(client, rayleigh):
    with pytest.raises(precoder.OutOfRangeError):
        client.design(rayleigh(8, 8), "256qam", noise=1, method="grid")


def test_a_timeout_ends_a_long_job_and_leaves_the_client_usable(client, rayleigh):
    with pytest.raises(precoder.DeadlineExceededError):
        client.with_timeout(0.05).design(rayleigh(64, 4, 4), "qpsk", snr_db=5, effort="best")
    assert client.with_timeout(np.inf).channel_power([1], "qpsk").total_power == pytest.approx(1)


def test_a_missing_server_is_unavailable(tmp_path):
    with precoder.Client(f"unix:{tmp_path}/none") as client:
        with pytest.raises(precoder.UnavailableError):
            client.design(H, "qpsk", noise=1)
