"""The cache of compiled kernels."""

import builtins
import os
import subprocess
import sys
from collections import namedtuple
from enum import IntEnum
from pathlib import Path

import numba
import numpy as np
import pytest

from nx_subgraph_ot._solvers import kernel_cache
from nx_subgraph_ot._solvers.jit import inlined_step, kernel, step

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

SOURCE = """
Pair = namedtuple("Pair", "{fields}")
CODE = {code}

@step
def inner(pair):
    return pair.a {sign} 10 * pair.b + CODE

@inlined_step
def middle(pair):
    return inner(pair)

@kernel
def outer(pair):
    return middle(pair)
"""


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return kernel_cache.cache_folder()


def run(fields="a b", code=100, sign="+"):
    """Build the kernel anew, as a release would. Return its result, and whether that came from the cache."""
    module = {"__name__": __name__, "kernel": kernel, "step": step, "inlined_step": inlined_step}
    module["namedtuple"] = _importable_namedtuple
    exec(SOURCE.format(fields=fields, code=code, sign=sign), module)
    return module["outer"](module["Pair"](np.int64(1), np.int64(2))), bool(module["outer"].stats.cache_hits)


def _importable_namedtuple(name, fields):
    globals()[name] = namedtuple(name, fields, module=__name__)
    return globals()[name]


def test_a_change_to_anything_that_a_kernel_is_built_from_misses_the_cache(cache):
    assert [run(), run()] == [(121, False), (121, True)]
    assert run(code=200) == (221, False)
    assert run(sign="-") == (81, False)
    assert run(fields="b a") == (112, False)
    assert run() == (121, True)


def test_reordering_an_enum_misses_the_cache(cache):
    def paused(members):
        module = {"__name__": __name__, "kernel": kernel, "Status": IntEnum("Status", members)}
        exec("@kernel\ndef paused(): return Status.PAUSED.value", module)
        return module["paused"]()

    assert [paused("FINISHED PAUSED"), paused("PAUSED FINISHED")] == [2, 1]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:999], lambda data: data[:-9] + bytes(9)])
def test_a_damaged_file_is_compiled_again_and_replaced(cache, damage):
    run()
    (path,) = cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [run(), run()] == [(121, False), (121, True)]


def test_a_folder_that_cannot_be_made_only_costs_a_compile(cache):
    cache.write_text("a file stands in the way")
    assert [run(), run()] == [(121, False), (121, False)]


def test_files_that_no_release_reads_any_more_are_removed(cache):
    run()
    (old,) = cache.iterdir()
    os.utime(old, (0, 0))
    run(code=200)
    assert len(list(cache.iterdir())) == 1 and not old.exists()


@pytest.mark.parametrize("option", ["_nrt", "no_cfunc_wrapper", "no_cpython_wrapper", "forceinline"])
def test_an_option_that_numba_has_dropped_is_left_out(cache, monkeypatch, option):
    (owner,) = [each for each in numba.core.cpu.CPUTargetOptions.__mro__ if option in vars(each)]
    monkeypatch.delattr(owner, option)
    with pytest.raises(KeyError, match=option):
        numba.njit(**{option: True})(lambda: 0)()
    assert [run(), run()] == [(121, False), (121, True)]


@pytest.mark.parametrize(
    "name", ["compiler.CompileResult._rebuild", "compiler.CompileResult._reduce", "codegen.CPUCodegen.magic_tuple"]
)
def test_a_private_method_that_numba_has_dropped_costs_only_the_cache(cache, monkeypatch, name):
    monkeypatch.delattr(f"numba.core.{name}")
    assert [run(), run()] == [(121, False), (121, False)]


@pytest.mark.parametrize("module", ["cpu", "sigutils", "serialize", "compiler"])
def test_a_private_module_that_numba_has_moved_costs_at_most_the_cache(cache, monkeypatch, module):
    real_import = builtins.__import__

    def moved(name, importer=None, *rest, **options):
        if name == f"numba.core.{module}" and importer["__name__"].startswith("nx_subgraph_ot"):
            raise ModuleNotFoundError(name)
        return real_import(name, importer, *rest, **options)

    monkeypatch.setattr(builtins, "__import__", moved)
    assert [run(), run()] == [(121, False), (121, module == "cpu")]


@pytest.mark.parametrize("hidden", ["_cache", "compile", "targetctx", "targetoptions", "py_func"])
def test_a_dispatcher_that_lacks_an_attribute_still_runs(cache, monkeypatch, hidden):
    def hide_from_us(self, name):
        if name == hidden and sys._getframe(1).f_globals["__name__"].startswith("nx_subgraph_ot"):
            raise AttributeError(name)
        return object.__getattribute__(self, name)

    monkeypatch.setattr(numba.core.registry.CPUDispatcher, "__getattribute__", hide_from_us, raising=False)
    assert [run(), run()] == [(121, False), (121, hidden == "compile")]


def test_a_terminal_is_told_once_and_only_when_something_is_compiled(cache):
    run()
    code = """
import sys
from tests.solvers.test_kernel_cache import run
sys.stderr.isatty = lambda: True
for code in (100, 200, 300):
    print(run(code=code)[1], file=sys.stderr)"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert [line[:25] for line in done.stderr.splitlines()] == ["True", "nx-subgraph-ot: compiling", "False", "False"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_full_disk_gives_a_right_answer_and_leaves_nothing_behind(cache):
    code = """
import resource, networkx as nx
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
from tests.support.internals import problem_of
print(problem_of(nx.cycle_graph(3), nx.path_graph(3)).score([[0, 1, 2]]).structure_cost[0] * 9)"""
    root = Path(__file__).parents[2]
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True, cwd=root)
    assert (done.stdout.strip(), done.stderr) == ("2.0", "")
    assert list(cache.iterdir()) == []
