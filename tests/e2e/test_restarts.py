"""An actor dies of an exception that nothing expects, thrown while it opens a settings file."""

from datetime import datetime, timezone

import pytest
from support import BIN, Daemon, call, eventually
from system_faults import SystemFaults


@pytest.fixture
def faults(home):
    return SystemFaults(home.path)


@pytest.fixture
def daemon(home, faults):
    home.append(call(1))
    started = Daemon([BIN / "budi", "daemon", "--port", "0"], home.env | faults.env)
    home.started.append(started)
    eventually(started.calls, 1)
    return started


def restarts(daemon):
    return daemon.get("/health/restarts")


def break_at(home, faults, name):
    # The actors that read the other files survive a standard exception there.
    kind = "starve" if name in ("places.toml", "cloud.toml") else "throw"
    faults.set(kind, home.path / ".config/budi" / name)
    home.configure(name, "# changed\n")


def test_a_daemon_without_failures_says_nothing_of_restarts(home, daemon):
    assert restarts(daemon) == {"failures": 0, "running": True}
    assert "daemon restarts" not in home.checks()


@pytest.mark.parametrize("name, actors", [
    ("tags.toml", ["pipeline"]), ("agents.toml", ["watcher"]), ("places.toml", ["writer"]),
    ("alerts.toml", ["alerts"]), ("cloud.toml", ["sync", "prices"])])
def test_the_actors_are_started_again_and_nothing_is_lost(home, faults, daemon, name, actors):
    break_at(home, faults, name)
    home.append(call(2))
    eventually(lambda: restarts(daemon)["failures"] > 0)
    log = (home.data / "logs/daemon.log").read_text()
    assert any(f"{actor} actor failed" in log for actor in actors)
    faults.clear()
    eventually(lambda: restarts(daemon)["running"] and daemon.request("POST", "/sync")[0] == 200)
    home.append(call(3))
    eventually(daemon.calls, 3)
    check, last = home.checks()["daemon restarts"], restarts(daemon)
    assert check["status"] == "warn" and last["last_reason"] in check["detail"]
    assert last["last_reason"] in ("std::bad_alloc", "an exception of an unknown type")
    assert last["last_actor"] in check["detail"] and last["last_failed_at"] in check["detail"]
    assert (datetime.now(timezone.utc) - datetime.fromisoformat(last["last_failed_at"])).seconds < 120


def test_repeated_failures_lead_to_pauses_in_which_the_cause_is_told(home, faults, daemon):
    break_at(home, faults, "tags.toml")
    home.append(call(2))

    def is_told():
        status, reply, _ = daemon.request("POST", "/sync")
        assert status >= 500 and "pipeline actor failed" in reply["error"]
        return "again in 4 s" in reply["error"]

    eventually(is_told)
    assert restarts(daemon)["failures"] == 5  # After pauses of 0, 0, 1 and 2 seconds.
    assert "will restart" in home.checks(status=2)["daemon restarts"]["detail"]
    assert "pipeline actor failed" in home.run("stats").stderr
    assert daemon.stop() == 0


def test_the_daemon_restarts_its_actors_unasked(home, faults, daemon):
    break_at(home, faults, "tags.toml")
    home.append(call(2))
    log = home.data / "logs/daemon.log"
    eventually(lambda: log.read_text().count("pipeline actor failed") >= 3)
    faults.clear()
    eventually(lambda: home.sql("SELECT count(*) FROM messages"), [(2,)])


@pytest.mark.parametrize("name, actor", [
    ("tags.toml", "pipeline"), ("agents.toml", "watcher"), ("places.toml", "writer")])
def test_a_command_that_runs_the_actors_fails_and_names_the_dead_one(home, faults, name, actor):
    for number in range(200):
        home.append(call(number), name=f"s{number}")
    break_at(home, faults, name)
    home.env.update(faults.env)
    done = home.run("import", status=1)
    assert f"{actor} actor failed" in done.stderr and done.stdout == ""
    faults.clear()
    assert home.counts()[0] == 200
