"""Shares out the files of folders and of --program among the executables."""

import os
from collections.abc import Mapping

from ..errors import BatonError
from . import folder
from .builder import Sources


def as_project(given: Sources, programs: Mapping[str, list[str]]) -> Sources:
    """A file that --program names leaves the folder, but stays a spare for whoever needs it."""
    headers = _header_folders(given.paths)
    files = {name: _unique(_expanded(paths)) for name, paths in programs.items()}
    theirs = {os.path.realpath(path) for paths in files.values() for path in paths}
    in_folders = _expanded([path for path in given.paths if os.path.isdir(path)])
    named = [path for path in given.paths if not os.path.isdir(path)]
    own = _unique([path for path in _expanded(given.paths)
                   if path in named or os.path.realpath(path) not in theirs])
    if not own:
        raise BatonError(f"--program takes every file in {given.paths[0]}; "
                         "leave the program that starts first to the folder")

    def sources(paths: list[str], name: str, header_folders: list[str]) -> Sources:
        taken = {os.path.realpath(path) for path in paths}
        spares = [path for path in in_folders if os.path.realpath(path) not in taken]
        return Sources(paths, given.cflags, name, header_folders, spares)

    name = given.name
    if os.path.isdir(given.paths[0]):
        name = os.path.basename(os.path.abspath(given.paths[0]))
    return sources(own, name, headers)._replace(others=[
        sources(paths, name, _header_folders(programs[name]) + headers)
        for name, paths in files.items()])


def _expanded(paths: list[str]) -> list[str]:
    return [file for path in paths
            for file in (folder.sources_under(path) if os.path.isdir(path) else [path])]


def _unique(paths: list[str]) -> list[str]:
    return list({os.path.realpath(path): path for path in paths}.values())


def _header_folders(paths: list[str]) -> list[str]:
    return [inner for path in paths if os.path.isdir(path) for inner in folder.header_folders(path)]
