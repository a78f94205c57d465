"""The Debian package, unpacked away from the checkout, and the names of the npm packages."""

import json
import re
import subprocess
import sys

from support import BIN, ROOT, call


def test_the_package_is_whole_and_runs_by_itself(home, tmp_path):
    def run(*command):
        return subprocess.run(command, env=home.env, cwd=tmp_path, capture_output=True, text=True,
                              check=True).stdout

    run("cpack", "--config", BIN.parent / "CPackConfig.cmake", "-B", tmp_path)
    [package] = tmp_path.glob("*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    assert all(name in depends for name in ("libcaf-core", "libcurl4", "libpq5", "libsqlite3"))
    assert "-dev" not in depends
    run("dpkg-deb", "--extract", package, "root")
    for name in ("man/man1/budi.1.gz", "bash-completion/completions/budi", "doc/budi/copyright",
                 "zsh/vendor-completions/_budi", "fish/vendor_completions.d/budi.fish"):
        assert (tmp_path / "root/usr/share" / name).stat().st_size > 0
    unit = (tmp_path / "root/usr/lib/systemd/system/budi-server.service").read_text()
    (tmp_path / "budi-server.service").write_text(unit.replace("/usr/bin/", f"{tmp_path}/root/usr/bin/"))
    verified = subprocess.run(["systemd-analyze", "verify", tmp_path / "budi-server.service"], env=home.env,
                              capture_output=True, text=True)
    assert verified.returncode == 0 and "budi-server" not in verified.stderr
    assert "budi-server" in run("systemd-sysusers", "--root", tmp_path / "root", "--cat-config")
    home.append(call(1))
    summary = json.loads(run("root/usr/bin/budi", "stats", "-p", "all", "-f", "json"))
    assert summary["total_assistant_messages"] == 1
    assert run("root/usr/bin/budi", "--version").split()[1] in package.name


def test_the_npm_packages_share_the_scope_that_the_manual_and_the_release_tool_name(home):
    def python(*arguments):
        return subprocess.check_output([sys.executable, "-B", *arguments], cwd=ROOT / "tools", env=home.env,
                                       text=True)

    names = python("-c", "from releasing import dist, targets; "
                   "print(dist.NPM_NAME, *map(dist.npm_name, targets.TARGETS.values()))").split()
    [scope] = {name.split("/")[0] for name in names}
    assert set(re.findall(r"(@[\w-]+)/budi", (ROOT / "docs/install.md").read_text())) == {scope}
    assert f"must register the npm scope {scope}" in python("-m", "releasing", "--help")
