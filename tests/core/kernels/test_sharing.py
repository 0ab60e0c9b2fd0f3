"""Processes share out the compiling, and a job depends on none of them."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager

import pytest
from numba import types
from samples import ROOT

from texton.core.base import compile_processes, kernel_cache
from texton.core.base.claims import claim
from texton.core.base.compile_processes import CompileProcesses
from texton.core.kernels import sharing, signatures
from texton.core.kernels.jit import kernel

HOLD = """
import pathlib, sys
from texton.core.base.claims import claim
with claim(pathlib.Path(sys.argv[1]), sys.argv[2]) as is_ours:
    print(is_ours, flush=True)
    input()
"""
# As a library user's script may be: without a main guard.
NEED_ONE_KERNEL = """
import sys
from texton.core.kernels import sharing, signatures
sharing.spare_cores = lambda: 1
*_, (kernel, signature) = signatures.kernels_in(sys.argv[1])
kernel.compile(signature)
print(sharing.of_jobs._processes[0].pid, flush=True)
input()
"""
INTEGER = (types.int64,)


def twice(x):
    return 2 * x


def thrice(x):
    return 3 * x


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_root", tmp_path / "texton")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return kernel_cache.cache_folder()


@contextmanager
def running(*arguments):
    """Yields the first line that a Python prints, and then kills it."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, *arguments], text=True, **pipes) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def missing(group):
    return [each for each, kinds in signatures.kernels_in(group) if each.missing_file(kinds)]


def is_granted(file, name):
    with claim(file, name) as is_ours:
        return is_ours


def test_the_table_has_the_signatures_that_jobs_call(monkeypatch):
    monkeypatch.undo()
    subprocess.run([sys.executable, ROOT / "tests" / "kernel_signatures.py", "--check"], check=True)


def test_every_listed_kernel_and_group_exists():
    for group, rows in signatures.table().items():
        found = [list(map(signatures.text_of, each)) for _, each in signatures.kernels_in(group)]
        assert found and found == [each for listed in rows.values() for each in listed]
    assert set(compile_processes.PREVIEW_GROUPS) <= set(signatures.table())


def test_a_claim_lasts_until_its_process_dies(root):
    with running("-c", HOLD, root / "lock", "one") as line:
        assert line == "True"
        assert [is_granted(root / "lock", name) for name in ("one", "other")] == [False, True]
    wait_until(lambda: is_granted(root / "lock", "one"))
    assert is_granted(root / "no folder" / "lock", "one")


def test_a_job_compiles_another_kernel_while_it_waits_and_never_waits_for_ever(root, monkeypatch):
    needed, other, broken = kernel(twice), kernel(thrice), kernel(lambda x: x.nothing)
    group = [(needed, INTEGER), (broken, INTEGER), (other, INTEGER)]
    monkeypatch.setattr(sharing, "kernels_in", lambda _: iter(group))
    monkeypatch.setattr(sharing, "_PATIENCE_SECONDS", 0.2)
    with running("-c", HOLD, root / "kernels.lock", needed.missing_file(INTEGER).name):
        assert needed(4) == 8
    assert other.signatures and not other.missing_file(INTEGER)


def test_processes_compile_a_group_into_the_cache():
    processes = CompileProcesses()
    assert missing("walls")
    processes.start(["walls"], 2)
    wait_until(lambda: not processes.is_running())
    assert processes.has_finished() and not missing("walls")


@pytest.mark.skipif(sys.platform != "linux", reason="It looks into /proc.")
def test_a_script_starts_processes_that_end_when_it_is_killed(tmp_path):
    (tmp_path / "script.py").write_text(NEED_ONE_KERNEL)
    with running(tmp_path / "script.py", "quilting") as pid:
        command = ROOT.joinpath("/proc", pid, "cmdline")
        assert b"compile_server" in command.read_bytes()

    def has_ended():
        try:
            return not command.read_bytes()  # A zombie's is empty.
        except OSError:
            return True

    wait_until(has_ended)
    assert missing("quilting")


def test_laying_lets_the_processes_finish_the_quilt_that_it_needs(monkeypatch):
    processes = CompileProcesses()
    monkeypatch.setattr(sharing, "of_jobs", processes)
    monkeypatch.setattr(sharing, "spare_cores", lambda: 1)
    started = []
    for group in ("preparing", "laying", "quilting", "spot_noise"):
        sharing._start_processes(group)
        started.append(processes.groups)
    processes.stop()
    assert started == [("quilting", "preparing")] * 3 + [("spot_noise",)]


def test_only_the_first_job_starts_processes_before_it_misses_a_kernel(monkeypatch):
    processes, started = CompileProcesses(), []
    monkeypatch.setattr(compile_processes, "of_jobs", processes)
    for _ in range(2):
        compile_processes.start_on_first_use("walls")
        started.append(processes.groups)
        processes.stop()
    assert started == [("walls",), ()]


@pytest.mark.parametrize("executable", [None, "/opt/host/maya", "/nowhere/python"])
def test_nothing_is_started_without_a_python(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    processes = CompileProcesses()
    processes.start(["walls"], 1)
    assert not processes.is_running() and not processes.has_finished()


@pytest.mark.parametrize(
    ("threads", "quota", "memory", "spare"),
    [
        (1, None, None, 0),
        (2, None, 2**33, 1),
        (64, None, None, 3),
        (64, 2, None, 1),
        (8, 8, 10**8, 0),
    ],
)
def test_only_spare_cores_and_memory_are_taken(monkeypatch, threads, quota, memory, spare):
    monkeypatch.setenv("NUMBA_NUM_THREADS", str(threads))
    monkeypatch.setattr(compile_processes.cgroups, "core_limit", lambda: quota)
    monkeypatch.setattr(compile_processes, "available_memory", lambda: memory)
    assert compile_processes.spare_cores() == spare


def test_two_kinds_of_cpu_share_a_cache(root):
    script = (
        "from texton.core.base.kernel_cache import cache_mark\n"
        "from texton.core.kernels.impulses import splitmix64 as mix, GOLDEN\n"
        "print(mix(GOLDEN), mix.stats.cache_misses.total(), cache_mark('x').name)"
    )
    plainest = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    values, compiled, marks = zip(
        *(
            subprocess.check_output([sys.executable, "-c", script], env=each, text=True).split()
            for each in (os.environ, plainest) * 2
        ),
        strict=True,
    )
    assert len(set(values)) == 1 and compiled == ("1", "1", "0", "0")
    assert marks[0] == marks[2] != marks[1] and len(list(root.glob("*.nbc"))) == 2
