import pytest

from mod.dialect import faults_in
from tests.processes import ROOT

TOO_NEW = [
    "x = 1 if 2 else 3",
    "x = list(y for y in [])",
    "@len\ndef f(): pass",
    "@len\nclass A: pass",
    "try: pass\nexcept Exception: pass\nfinally: pass",
    "class A(): pass",
    "from game.x import (a, b)",
    "from . import a",
    "x = b''",
    "try: pass\nexcept Exception as e: pass",
    "with open('f'): pass",
    *(f"x = {name}([])" for name in "set frozenset sorted reversed any all next bytes print unicode".split()),
    "[].sort(key=len)",
    "max([], key=len)",
    "enumerate([], 1)",
    "''.rsplit()",
    "''.partition('a')",
    "''.startswith(('a', 'b'))",
    "''.format()",
    "''.decode('utf-8')",
    "u''.encode('cp1252')",
    "u''.encode('utf-8', 'replace')",
    "x = {1}",
    "x = {k: 1 for k in []}",
    "x = f'{1}'",
    "(x := 1)",
    "x: int = 1",
    "def f(a: int): pass",
    "def f(*, a): pass",
    "a, *b = [1]",
    "len(*[], 1)",
    "x = []\ndict(*x, a=1)",
    "def f():\n  x = yield 1",
    "def f():\n  yield",
    "def f():\n  yield 1\n  return 2",
    "def f():\n  try: yield 1\n  finally: pass",
    "raise Exception from None",
    "x = 1 << 40",
    "x = 0xFFFFFFFF",
    "x = 0b1",
    "x = 1_000",
    "x = 'é'",
    *(f"import {name}" for name in "os base64 traceback select sha binascii encodings threading".split()),
    "from struct import Struct",
    "import struct\nstruct.unpack_from",
    "import math\nmath.isnan(1)",
]


@pytest.mark.parametrize("source", TOO_NEW)
def test_what_python_2_3_lacks_is_rejected(source):
    (fault, *_) = faults_in(source.encode())
    assert fault.startswith("line ")


@pytest.mark.parametrize("path", sorted((ROOT / "mod" / "gameside").glob("*.py")), ids=lambda path: path.name)
def test_the_game_side_files_pass(path):
    assert faults_in(path.read_bytes()) == []
