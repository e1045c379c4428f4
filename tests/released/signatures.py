"""The public functions' arguments and the commands' flags, as plain values."""

import inspect

import typer

import sml_dashboard as sml
from sml_dashboard.cli import app

BELIEF = [0.8, 1, 1.2], [0.25, 0.5, 0.75]


def objects(model):
    """Whatever has a public name or method, by how the reference speaks of it."""
    shares = sml.sensitivity(model, draws=4)
    return {
        "sml": sml,
        "emulator": model,
        "distribution": model.distribution({"onset": 2, "crews": 2, "metal": "tin"}),
        "validate": sml.validate(model),
        "sensitivity": shares,
        "log_noise": shares.log_noise,
        "index": shares.noise,
        "require": sml.require(model, "metal", target=0.8, chance=0.5),
        "decide": sml.decide(model),
        "propagate": sml.propagate(model),
        "suggest": sml.suggest(model, 1),
        "fit_judgements": sml.fit_judgements(*BELIEF, lower=0, upper=2),
    }


def _default(parameter):
    """A function has no spelling to keep."""
    if parameter.default is parameter.empty:
        return None
    return "a function" if callable(parameter.default) else repr(parameter.default)


def arguments(member):
    """Each one's name, kind and default; or None, for what is no function."""
    if not inspect.isroutine(member):
        return None
    return [[each.name, each.kind.name, _default(each)] for each in inspect.signature(member).parameters.values()]


def _flag(parameter):
    return {
        "required": parameter.required,
        "repeats": parameter.multiple or parameter.nargs < 0,
        "takes a value": not getattr(parameter, "is_flag", False),
        "default": None if parameter.default is None else str(parameter.default),
    }


def flags():
    """By command. A positional argument is named by its place."""
    found = {}
    for name, command in typer.main.get_command(app).commands.items():
        named = {each.opts[0]: each for each in command.params if each.opts[0].startswith("-")}
        placed = dict(enumerate(each for each in command.params if each not in named.values()))
        found[name] = {str(key): _flag(each) for key, each in (placed | named).items()}
    return found
