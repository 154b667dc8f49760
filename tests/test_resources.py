"""Limits on memory and cores, read from the files of a machine that the test sets up."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from hybrid.modular import resources

MB = 2**20
VERSION_2 = "30 23 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n"
VERSION_1 = (
    "36 32 0:33 {0} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "33 32 0:30 {0} /sys/fs/cgroup/cpu,cpuacct rw shared:9 - cgroup cgroup rw,cpu,cpuacct\n"
)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """With 64 cores."""
    monkeypatch.setattr(resources, "_ROOT", tmp_path)
    monkeypatch.setattr(resources.os, "sched_getaffinity", lambda pid: range(64))
    for name in [name for name in resources.os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)

    def write(mounts, groups, files):
        named = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/mountinfo": mounts, "proc/self/cgroup": groups, **named}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


def test_nested_groups_of_version_2(machine):
    files = {
        "job/memory.max": 100 * MB,
        "job/memory.current": 70 * MB,
        "job/memory.stat": f"anon 5\ninactive_file {10 * MB}",
        "job/step/memory.max": "max",
        "job/step/memory.current": MB,
        "job/cpu.max": "250000 100000",
        "job/step/cpu.max": "max 100000",
    }
    machine(VERSION_2, "0::/job/step", files)
    assert (resources.available_memory(), resources.core_count()) == (40 * MB, 3)


@pytest.mark.parametrize(("top", "folder"), [("/", "docker/abc/"), ("/docker/abc", "")])
def test_version_1_on_a_host_and_in_a_container(machine, top, folder):
    files = {
        f"memory/{folder}memory.limit_in_bytes": 100 * MB,
        f"memory/{folder}memory.usage_in_bytes": 30 * MB,
        f"cpu,cpuacct/{folder}cpu.cfs_quota_us": 50000,
        f"cpu,cpuacct/{folder}cpu.cfs_period_us": 100000,
    }
    machine(VERSION_1.format(top), "4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n0::/", files)
    assert (resources.available_memory(), resources.core_count()) == (70 * MB, 1)


def test_no_limits(machine):
    assert resources.core_count() == 64 and resources.available_memory() > 100 * MB
    machine(
        VERSION_1.format("/"),
        "2:cpu,cpuacct:/",
        {"cpu,cpuacct/cpu.cfs_quota_us": -1, "cpu,cpuacct/cpu.cfs_period_us": 1},
    )
    assert resources.core_count() == 64


def test_what_slurm_has_granted(machine, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "4")
    monkeypatch.setenv("SLURM_MEM_PER_CPU", "2")
    assert (resources.available_memory(), resources.core_count()) == (0, 4)


def test_the_extras_stand_alone_and_exclude_broken_versions():
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    texts = [*project["dependencies"], *extras["plot"], *extras["cuda12"], *extras["cuda13"]]
    required = {requirement.name: requirement for requirement in map(Requirement, texts)}
    assert required["cupy-cuda12x"].extras == required["cupy-cuda13x"].extras == {"ctk"}
    assert "3.8.3" not in required["matplotlib"].specifier and "4.66.0" not in required["tqdm"].specifier
