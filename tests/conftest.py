import json
import shlex
from dataclasses import dataclass

import matplotlib
import pytest
import threadpoolctl
from hypothesis import HealthCheck, settings

import bayesrel as br
from bayesrel._cli.main import main

matplotlib.use("agg")
threadpoolctl.threadpool_limits(1)  # the workers already fill the cores, and would only wait for each other
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


@pytest.fixture
def cli(capsys):
    def run(line):
        with pytest.raises(SystemExit) as stop:
            main(shlex.split(line))
        return Run(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def xie():
    return br.datasets.load("xie")


@pytest.fixture(scope="session")
def xie_fit(xie):
    return br.fit(xie, "goel-okumoto", engine="direct")


@pytest.fixture(scope="session")
def xie_default(xie):
    return br.fit(xie)


@pytest.fixture
def read_text(tmp_path):
    def read(content, **options):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return br.read(path, **options)

    return read


@pytest.fixture
def uncompiled():
    """PyTensor runs graphs in Python, which for a few calls is far quicker than compiling them."""
    import pytensor

    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield
