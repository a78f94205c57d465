"""What reaches a server equals what was spent, or the sender is told. Each call costs $1."""

import pytest
from hosted import DEVICE, KEY
from team import ten_dollars


def sync(home, *flags, status=0):
    return home.json("cloud", "sync", *flags, status=status)


def state(home):
    return home.json("cloud", "status")["state"]


@pytest.fixture
def member(home, hosted):
    hosted.enrol(home)
    home.append(*ten_dollars())
    return home


@pytest.mark.parametrize("mark, encoding, line_end", [
    ("", "utf-8", "\r"), ("\ufeff", "utf-8", "\r\n"), ("\ufeff", "utf-16-le", "\r\n"),
    ("\ufeff", "utf-16-be", "\n"), ("", "utf-16-le", "\r")])
def test_budis_own_edits_keep_the_encoding_and_line_ends_of_cloud_toml(member, hosted, mark, encoding,
                                                                       line_end):
    def text():
        saved = file.read_bytes().decode(encoding)
        assert saved.startswith("\ufeff") == bool(mark) and saved.endswith(line_end)
        assert not set(saved.replace(line_end, "")) & {"\r", "\n"} and "Zoë 😀" in saved
        return saved

    file = member.path / ".config/budi/cloud.toml"
    before = mark + (file.read_text() + 'label = "Zoë 😀"\n').replace("\n", line_end)
    file.write_bytes(before.encode(encoding))
    sync(member)
    stamped = text()
    assert stamped.startswith(before + "# The machine") and hosted.dollars() == 10
    assert sync(member, "--full", "--yes")["ok"] and text() == stamped
    member.run("cloud", "init", "--api-key", KEY, "--force")
    assert DEVICE in text() and state(member) == "ready"
