import subprocess

import pytest

pytest.register_assert_rewrite("hosted", "packed", "support", "team")

from hosted import Hosted  # noqa: E402
from support import Home  # noqa: E402
from team import Postgres, Team  # noqa: E402


@pytest.fixture
def homes(tmp_path):
    made = []

    def make():
        made.append(Home(tmp_path / f"home{len(made)}"))
        return made[-1]

    yield make
    for one in made:
        one.close()


@pytest.fixture
def home(homes):
    return homes()


@pytest.fixture(scope="session")
def certificate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
         "-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1",
         "-keyout", folder / "key.pem", "-out", folder / "cert.pem"],
        check=True, capture_output=True)
    return folder


@pytest.fixture
def hosted(certificate):
    server = Hosted(certificate)
    yield server
    server.close()


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server
    server.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def team(request, tmp_path):
    url = None if request.param == "sqlite" else request.getfixturevalue("postgres").database()
    made = Team(tmp_path / "server", url)
    yield made
    made.close()
