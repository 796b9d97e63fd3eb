"""The marks that tie a schedule token to one program and to its arguments."""

import hashlib

from ..errors import BatonError
from ..program.builder import Sources
from . import token
from .token import Token


def _short_hash(parts: list[str], size: int) -> int:
    return int.from_bytes(hashlib.sha256(ascii(parts).encode()).digest()[:size], "big")


def program_mark(sources: Sources) -> int:
    """From the source and not the binary, so that a token outlives this version of Baton."""
    return _short_hash([*sources.texts(), *sources.cflags], 3)


def arguments_mark(arguments: list[str]) -> int:
    return _short_hash(arguments, 1)


def token_for(text: str, sources: Sources, arguments: list[str]) -> Token:
    """The user's token, if it is for this program and these arguments."""
    given = token.parse(text)
    if given.program_mark != program_mark(sources):
        raise BatonError("the schedule token is for another program, or the source or --cflags "
                         "have changed since; run baton check again")
    if given.arguments_mark != arguments_mark(arguments):
        raise BatonError("the schedule token was found with other arguments; give the same ones "
                         "after --")
    return given
