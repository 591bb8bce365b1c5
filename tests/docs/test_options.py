"""Python's typed signatures, held to the options' declarations in the protos."""

import functools
import inspect
import re
import types
import typing

import numpy as np
import pytest
from google.protobuf.descriptor import FieldDescriptor
from manual import ROOT

import precoder
from precoder import calls

FUNCTIONS = [name for name in calls.__all__ if inspect.isfunction(getattr(calls, name))]
# Enough to build any call. None is sent, so they need not make sense together.
ARGUMENTS = {
    "channel": np.eye(2),
    "channels": [np.eye(2)],
    "channel_samples": np.ones((2, 2, 2)),
    "taps": np.ones((1, 2, 2)),
    "gains": [1],
    "direct": 1,
    "to_relay": [1],
    "from_relay": [1],
    "modulation": "qpsk",
    "noise": 1,
    "users": 2,
    "antennas": 2,
    "rates": [1],
    "coding": precoder.Coding("qpsk", code="ra-1/3"),
}
OTHER_NAMES = {"power_method": "method", "standard": "codebook", "user_mcs": "mcs"}
# Multiple access is always evaluated.
NOT_ARGUMENTS = {("mac_design", "evaluate")}
# Python takes a simulation's SNRs together with its noise, and users' variances as that.
NOT_PLAIN = {"snr_db", "noise_variances"}
PYTHON_TYPES = {
    FieldDescriptor.TYPE_BOOL: bool,
    FieldDescriptor.TYPE_DOUBLE: float,
    FieldDescriptor.TYPE_UINT32: int,
    FieldDescriptor.TYPE_UINT64: int,
}


@functools.cache
def comment_of(owner, name):
    text = (ROOT / "proto" / owner.file.name).read_text()
    block = re.search(rf"^\w+ {owner.name} {{.*?^}}", text, re.M | re.S)[0]
    comment = re.search(rf"((?:^ *//.*\n)+) *(?:[\w ]+ )?{name} = ", block, re.M)[1]
    return re.sub(r"\n *//   ", " ", comment)


def scenarios_of(owner, name):
    lines = re.findall(r"Applies to: (.*?)(?: if .*)?\.$", comment_of(owner, name), re.M)
    return {each for line in lines for each in line.split(", ")}


def plain_options(message, scenario):
    """The paths of the numbers, lists of numbers, enums and switches that apply."""
    for field in message.fields:
        if not ({field.name} & scenario or scenarios_of(message, field.name) & scenario):
            continue
        if field.message_type:
            yield from ((field, *rest) for rest in plain_options(field.message_type, scenario))
        elif field.type != FieldDescriptor.TYPE_STRING and field.name not in NOT_PLAIN:
            yield (field,)


def choices_of(field, scenario):
    unspecified, *values = field.enum_type.values
    prefix = unspecified.name.removesuffix("UNSPECIFIED")
    return {
        re.sub(r"(?<=\d)_", "/", value.name.removeprefix(prefix)).lower().replace("_", "-"): value
        for value in values
        if (scenarios_of(field.enum_type, value.name) or scenario) & scenario
    }


def annotations_of(function):
    found = {}
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:
            found |= typing.get_args(parameter.annotation)[0].__annotations__
        else:
            found[parameter.name] = parameter.annotation
    return found


def build(function, **options):
    given = {name: ARGUMENTS[name] for name in annotations_of(function).keys() & ARGUMENTS}
    if function is calls.simulate_broadcast:
        given |= {"precoders": np.eye(2), "encoding_order": [0, 1]}
    if "mu_mimo" in function.__name__:
        given["channel"] = np.ones((2, 1, 2))
    if function is calls.mu_mimo_information:
        given["precoders"] = np.eye(2)
    return function(**given | options)


def without_none(annotation):
    if typing.get_origin(annotation) not in (types.UnionType, typing.Union):
        return annotation
    (kind,) = set(typing.get_args(annotation)) - {type(None)}
    return kind


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_declared_option_is_a_typed_argument_that_reaches_its_field(name):
    function = getattr(calls, name)
    call = build(function)
    field_name = call.request.WhichOneof("scenario")
    scenario = {field_name, f"{call.rpc}.{field_name}"}
    annotations = annotations_of(function)

    for *parents, field in plain_options(call.request.DESCRIPTOR, scenario):
        argument = OTHER_NAMES.get(field.name, field.name)
        if (name, argument) in NOT_ARGUMENTS or needs_no_argument(call, field, scenario):
            continue
        assert argument in annotations, f"{name} lacks {argument}"
        if field.is_repeated:
            value = expected = [1, 0]
        elif field.enum_type:
            choices = choices_of(field, scenario)
            assert set(typing.get_args(without_none(annotations[argument]))) == set(choices)
            value = max(choices)
            expected = choices[value].number
        else:
            assert without_none(annotations[argument]) is PYTHON_TYPES[field.type], argument
            value = expected = PYTHON_TYPES[field.type](3)
        message = build(function, **{argument: value}).request
        for parent in parents:
            message = getattr(message, parent.name)
        assert getattr(message, field.name) == expected, argument


def needs_no_argument(call, field, scenario):
    """An enum with one choice needs no argument, and a region is for one carrier."""
    one_choice = field.enum_type and len(choices_of(field, scenario)) == 1
    return one_choice or (call.rpc == "CapacityRegion" and field.name == "unused")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_gives_the_declared_default(name):
    function = getattr(calls, name)
    call = build(function)
    field_name = call.request.WhichOneof("scenario")
    for *_, field in plain_options(call.request.DESCRIPTOR, {field_name}):
        said = re.search(rf'^ +{field.name}: .*Default: "?([\w.-]+)"?\.$', function.__doc__, re.M)
        defaults = re.findall(
            rf"Default(?: for .*{field_name}.*)?: ([\d.]*\d|[a-z-]+)[.;]",
            comment_of(field.containing_type, field.name),
        )
        if said and defaults:
            assert said[1] == defaults[-1], field.name
