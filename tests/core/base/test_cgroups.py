import pytest

from texton.core.base import cgroups, limits
from texton.core.base.errors import TextonError

V2 = {
    "proc/self/cgroup": "0::/farm/job\n",
    "sys/fs/cgroup/farm/job/memory.max": "max\n",
    "sys/fs/cgroup/farm/job/memory.current": "100\n",
}
V2_PARENT = {
    "sys/fs/cgroup/farm/memory.max": "1000\n",
    "sys/fs/cgroup/farm/memory.current": "900\n",
    "sys/fs/cgroup/farm/memory.stat": "anon 600\nactive_file 100\ninactive_file 200\n",
}
V1_SEEN_AS_ROOT = {
    "proc/self/cgroup": "5:cpu:/docker/a\n4:memory:/docker/a\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n",
    "sys/fs/cgroup/memory/memory.usage_in_bytes": "300\n",
}


def v1_quota(microseconds):
    prefix = "sys/fs/cgroup/cpu/cpu.cfs"
    return {f"{prefix}_quota_us": f"{microseconds}\n", f"{prefix}_period_us": "100000\n"}


def written(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    ("files", "left"),
    [
        ({}, None),
        (V2, None),
        (V2 | V2_PARENT, 400),
        (V2 | V2_PARENT | {"sys/fs/cgroup/farm/job/memory.max": "150\n"}, 50),
        (V1_SEEN_AS_ROOT, 700),
    ],
)
def test_the_tightest_limit_counts_and_file_cache_is_free(tmp_path, files, left):
    assert cgroups.memory_left(written(tmp_path, files)) == left


def test_work_past_a_containers_limit_is_refused(monkeypatch):
    monkeypatch.setattr(cgroups, "memory_left", lambda: 10**8)
    limits.check_memory(5e7)
    with pytest.raises(TextonError, match="memory"):
        limits.check_memory(5e8)


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, None),
        (V2 | {"sys/fs/cgroup/farm/job/cpu.max": "max 100000\n"}, None),
        (V2 | {"sys/fs/cgroup/farm/cpu.max": "250000 100000\n"}, 3),
        (V1_SEEN_AS_ROOT | v1_quota(-1), None),
        (V1_SEEN_AS_ROOT | v1_quota(50000), 1),
    ],
)
def test_a_quota_of_time_limits_the_cores(tmp_path, files, cores):
    assert cgroups.core_limit(written(tmp_path, files)) == cores
