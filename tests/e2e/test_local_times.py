"""A time that the user gives without an offset is local, as a date is."""

import pytest
from support import call


def calls_at_half_past(home, day):
    """The call of each UTC hour has that hour's bit set in its input."""
    home.append(*(call(n, f"{day}T{n:02d}:30:00Z", usage={"input_tokens": 1 << n}) for n in range(24)))


def hours_in(summary):
    return [n for n in range(24) if summary["total_input_tokens"] >> n & 1]


@pytest.mark.parametrize("day, since, until, flags, hours", [
    ("2026-06-02", " 09:00:00", "T12:00:00.000", [], [7, 8, 9]),
    ("2026-06-02", "T09:00:00Z", "T12:00:00+01:00", [], [9, 10]),
    ("2026-06-02", "T09:00:00", "T12:00:00", ["--timezone", "+05:30"], [3, 4, 5]),
    ("2026-06-02", "T09:00:00", "T12:00:00", ["--timezone", "America/New_York"], [13, 14, 15]),
    ("2026-03-29", "T02:40:00", "T05:00:00", [], [1, 2]),
    ("2026-10-25", "T02:20:00", "T04:00:00", [], [0, 1, 2]),
], ids=["local", "offsets", "fixed zone", "named zone", "a skipped time", "a repeated time"])
def test_in_a_report(home, day, since, until, flags, hours):
    home.env["TZ"] = "Europe/Berlin"
    calls_at_half_past(home, day)
    assert hours_in(home.json("stats", "--since", day + since, "--until", day + until, *flags)) == hours


def test_in_a_route_but_not_in_a_transcript(home):
    home.env["TZ"] = "Europe/Berlin"
    calls_at_half_past(home, "2026-06-02")
    home.append(call("bare", "2026-06-03T09:30:00", usage={"input_tokens": 1}))
    home.run("import")
    daemon = home.daemon()
    route = "/analytics/summary?since=2026-06-02T09:00:00&until=2026-06-02+12:00:00"
    assert hours_in(daemon.get(route)) == [7, 8, 9]
    assert hours_in(daemon.get(route + "&tz_offset=-60")) == [10, 11, 12]
    assert hours_in(daemon.get("/analytics/summary?since=2026-06-03T10:00:00+01:00")) == [0]


def test_a_time_may_be_given_as_headings_print_it(home):
    home.env["TZ"] = "Europe/Berlin"
    home.append(call(1, "2026-06-02T06:59:59Z"), call(2, "2026-06-02T07:00:00Z"))
    assert home.json("stats", "--since", "2026-06-02 09:00")["total_assistant_messages"] == 1
