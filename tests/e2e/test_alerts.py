"""How alerts reach their user. When they fire is tested in virtual time, in alerts_test.cpp."""

import pytest

from quotas import HOUR, feed
from support import call, eventually


@pytest.fixture
def notifications(home):
    """A stand-in for notify-send, and the file in which it lists its arguments."""
    log = home.write("notified", "")
    home.write("bin/notify-send", f'#!/bin/sh\nprintf "%s\\n" "$@" >> "{log}"\n').chmod(0o755)
    home.env["PATH"] = str(home.path / "bin")
    return log


def test_the_daemon_notifies_and_runs_the_command_with_values_that_stay_text(home, notifications):
    folder = "/work/$(echo >pwned) <b>`&`'\""
    home.configure("alerts.toml", "limit_percent = 80\nsession_usd = 0.001\ndesktop = true\n"
                   """command = 'echo "$BUDI_ALERT_KIND $BUDI_ALERT_PROJECT" >> ~/ran'\n""")
    ran = home.write("ran", "")
    home.append(call(1, cwd=folder))
    feed(home, five_hour=(85, HOUR))
    home.daemon(cwd=home.path)
    eventually(lambda: sorted(ran.read_text().splitlines()), ["limit ", f"session {folder}"])
    shown = notifications.read_text()
    assert "--\nClaude Code: 85% of the 5-hour limit is used\n" in shown
    assert "&lt;b&gt;`&amp;`" in shown and not (home.path / "pwned").exists()


def test_the_test_alert_says_whether_it_arrived(home, notifications):
    assert "No alerts are set" in home.run("alerts", "test").stdout
    assert "budi: a test" in notifications.read_text()
    home.configure("alerts.toml", 'limit_reset = true\ncommand = ["/bin/sh", "-c", "exit 3"]\n')
    assert "exited with 3" in home.run("alerts", "test", status=1).stderr
    assert "not running" in home.run("alerts").stdout
    home.configure("alerts.toml", "")
    (home.path / "bin/notify-send").unlink()
    assert "libnotify-bin" in home.json("alerts", "test", status=1)["problems"][0]


def test_an_alert_that_failed_shows_in_doctor(home):
    home.configure("alerts.toml", 'limit_percent = 50\ncommand = "exit 7"\n')
    feed(home, five_hour=(85, HOUR))
    home.daemon()
    eventually(lambda: "exited with 7" in (home.json("alerts")["last_problem"] or ""))
    assert "exited with 7" in home.checks()["alerts.toml"]["detail"]


@pytest.mark.parametrize("file, text, named", [
    ("alerts.toml", "limit_percent = [80, 0.95]", "a number from 1 to 100"),
    ("alerts.toml", "limit_percents = 80", "did you mean 'limit_percent'"),
    ("alerts.toml", "limit_reset = true\ndesktop = false", "would go nowhere"),
    ("alerts.toml", "budget_percent = 80", "no budget to watch"),
    ("plans.toml", "[codx]\nmonthly_usd = 20", "did you mean 'codex'"),
    ("plans.toml", "[codex]\nbilling_day = 3", "'monthly_usd' is missing")])
def test_a_mistake_in_the_settings_is_named(home, file, text, named):
    home.configure(file, text)
    assert named in home.checks()[file]["detail"]
