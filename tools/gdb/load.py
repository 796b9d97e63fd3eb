"""Teaches gdb about Baton. `source` it once gdb has the program's and the kernel's symbols."""

import os
import sys

_here = os.path.dirname(os.path.realpath(__file__))
sys.path[:0] = [_here, os.path.dirname(_here)]

import baton_gdb  # noqa: E402

baton_gdb.install()
