"""The team server's own pages, in headless Chromium."""

import csv

import pytest
from envelopes import by_session, join, rollup, session, session_day, upload
from support import ago, eventually
from team import key_of, on_sqlite
from test_dashboard import browser, page  # noqa: F401
from test_team_admin import SHEET

pytestmark = on_sqlite
HOSTILE = "<img src=x onerror=alert(1)>"


@pytest.fixture
def people(team):
    """Ana has spent $3 on two repositories' `main`; Bo $1, with an earlier budi, and has gone quiet."""
    workspace, today = team.serve().workspace(), ago(days=0)[:10]
    ana, bo = join(team, workspace, "ana"), join(team, workspace, HOSTILE)
    rows = [rollup(repo_id=repo, cost_cents=2 * cents, cost_cents_effective=cents)
            for repo, cents in (("shop", 200), ("blog", 100))]
    team.ok("/v1/session-days", ana["api_key"], by_session(ana, session_day(bucket_day=today, rows=rows)))
    upload(team, bo, [rollup(repo_id="shop", cost_cents=100, input_tokens=5000)], [session(session_id="old")],
           label="attic")
    team.sql("UPDATE devices SET last_seen = 0 WHERE label = 'attic'")
    return {"manager": workspace, "ana": ana, "bo": bo}


class Visit:
    def __init__(self, tab, team, user):
        self.page = tab
        tab.open(team.url)
        tab.sign_in(user["api_key"])
        eventually(lambda: "Overview" in tab.text("#tabs"))

    def click(self, key, confirm=False):
        """By a script, since the button may be redrawn at any moment."""
        eventually(lambda: self.page.script(
            "window.confirm = () => arguments[1]; const found = document.querySelector(arguments[0]);"
            "found?.click(); return found !== null", f'[data-key^="{key}"]', confirm))

    def cells(self, card, column):
        return self.page.texts(f"{card} td:nth-child({column})")

    def submit(self, form, **values):
        for name, value in values.items():
            self.page.find(f"#{form} [name={name}]").send_keys(str(value))
        self.page.find(f"#{form} .primary").click()


def test_a_manager_reads_every_table(page, team, people, tmp_path):  # noqa: F811
    visit = Visit(page, team, people["manager"])
    eventually(lambda: page.ranking("branch"), {"main · shop": "$3.00", "main · blog": "$1.00"})
    assert "Active people: 2" in page.text("#active")
    visit.click("prices:list")
    eventually(lambda: page.text("#total-cost"), "$7.00")
    visit.click("unit:tokens")
    eventually(lambda: page.ranking("user"), {HOSTILE: "5K", "ana": "80"})
    visit.click("prices:team")
    visit.click("all:1 quiet")
    eventually(lambda: visit.cells("#table-devices", 1), ["attic"])
    visit.click("tab:sessions")
    eventually(lambda: sorted(visit.cells("#table-sessions", 2)), [HOSTILE, "ana"])
    assert "†" in page.text("#table-sessions .footnote")
    page.find(f'#table-sessions [data-key^="session:{people["ana"]["user_id"]}"]').click()
    eventually(lambda: "main · blog" in page.text("#team-session"))
    assert page.text("#team-session h2").endswith(" · $3.00")
    visit.click("close")
    visit.click("tab:users")
    eventually(lambda: visit.cells("#table-users", 1), [HOSTILE, "ana"])
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior",
                                {"behavior": "allow", "downloadPath": str(tmp_path)})
    page.find('#table-users [data-key="csv:users"]').click()
    saved = tmp_path / "budi-users.csv"
    eventually(lambda: saved.exists() and saved.stat().st_size > 0)
    assert [row["cost_cents"]
            for row in csv.DictReader(saved.read_text("utf-8-sig").splitlines())] == ["100", "300"]
    visit.click(f"open:{people['ana']['user_id']}")
    eventually(lambda: (page.text("#person h2"), page.text("#total-cost")), ("ana", "$3.00"))
    assert [entry for entry in page.driver.get_log("browser") if "401" not in entry["message"]] == []


def test_a_manager_changes_things(page, team, people, home, tmp_path):  # noqa: F811
    visit = Visit(page, team, people["manager"])
    visit.click("tab:settings")
    visit.click(f"people/revoke:{people['bo']['user_id']}", confirm=False)
    visit.click(f"people/role:{people['manager']['user_id']}", confirm=True)
    eventually(lambda: "only manager" in page.text("#error"))
    visit.click(f"people/role:{people['ana']['user_id']}", confirm=True)
    eventually(lambda: visit.cells("#manage-people", 3), ["member", "manager", "manager"])
    visit.submit("add-invite")
    eventually(lambda: page.text(".secret code").startswith("budi cloud join"))
    home.run(*page.text(".secret code").split()[1:])
    sheet = tmp_path / "prices.csv"
    sheet.write_text(SHEET.replace("$4.00", "four"))
    visit.submit("add-prices", file=sheet)
    eventually(lambda: "prices.csv, line 3" in page.text("#add-prices"))
    (tmp_path / "mended.csv").write_text(SHEET, "utf-16")
    visit.submit("add-prices", file=tmp_path / "mended.csv")
    eventually(lambda: "Loaded 2 rates" in page.text("#manage-prices"))
    visit.click("prices/remove", confirm=True)
    eventually(lambda: visit.cells("#manage-prices", 1), [])
    visit.submit("add-budget", limit_usd=0.5, repo="blog")
    eventually(lambda: visit.cells("#manage-budgets", 5), ["200%"])
    page.find('#tabs button').click()
    eventually(lambda: "Exceeded by $0.50" in page.text("#team-budgets"))


def test_a_manager_revokes_and_restores_someone(page, team, people, home):  # noqa: F811
    visit, ana = Visit(page, team, people["manager"]), people["ana"]["user_id"]
    visit.click("tab:settings")
    eventually(lambda: visit.cells("#manage-invites", 1), ["member"])
    visit.click(f"people/revoke:{ana}", confirm=True)
    eventually(lambda: "Also revoked 1 invite that ana" in page.text("#manage-people"))
    assert visit.cells("#manage-invites", 1) == []
    visit.click(f"people/new-key:{ana}", confirm=True)
    eventually(lambda: "ana is a member again" in page.text("#manage-people"))
    home.run(*page.text(".secret code").split()[1:])
    assert team.ok("/v1/whoami", key_of(home))["user_id"] == ana


def test_a_member_has_only_their_own(page, team, people):  # noqa: F811
    for scope in ([], ["--user", people["ana"]["user_id"]]):
        team.admin("budget", "set", "10", *scope)
    visit = Visit(page, team, people["ana"])
    eventually(lambda: page.texts("#team-budgets .budget .clipped"), ["Monthly · ana"])
    assert "Settings" not in page.text("#tabs")
    for tab in ("sessions", "devices"):
        visit.click(f"tab:{tab}")
        eventually(lambda: visit.cells(f"#table-{tab}", 2), ["ana"])
    page.open(f"{team.url}/?tab=settings")
    assert "only a manager" in page.text("#error") and "onerror" not in page.driver.page_source
