"""Checks that a release's flags and calls are still taken. Each release has its own lists."""

import inspect

import typer.main

import eupnea
from eupnea.cli import app


def missing_flags(line, flags):
    command = typer.main.get_command(app)
    for word in line.split():
        command = command.commands[word]
    known = {flag for one in command.params for flag in (*one.opts, *one.secondary_opts)}
    return {f"--{flag}" for flag in flags.split()} - known


def misplaced_arguments(name, ordered, keywords):
    """Each is passed as its own name. One that is no longer taken raises `TypeError`."""
    ordered, keywords = ordered.split(), keywords.split()
    signature = inspect.signature(getattr(eupnea, name))
    bound = signature.bind(*ordered, **{word: word for word in keywords})
    return bound.arguments.items() ^ {(word, word) for word in ordered + keywords}


def missing_members(name, members):
    return set(members.split()) - set(dir(getattr(eupnea, name)))
