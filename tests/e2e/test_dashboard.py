"""The page, in headless Chromium."""

import re

import pytest
from planted import Thread, wasteful
from quotas import HOUR, codex_limits, feed
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.keys import Keys
from support import AGENTS, ago, call, eventually
from team import key_of


class Page:
    def __init__(self, folder):
        options = webdriver.ChromeOptions()
        # No name resolves, so the browser can reach nothing but loopback.
        for flag in ("--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--disable-gpu",
                     "--disable-background-networking", "--no-proxy-server",
                     "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                     f"--user-data-dir={folder}"):
            options.add_argument(flag)
        options.accept_insecure_certs = True
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        service = Service("/usr/bin/chromedriver", env={"HOME": str(folder), "PATH": "/usr/bin"})
        self.driver = webdriver.Chrome(options=options, service=service)

    def open(self, url, width=1280):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False})
        self.driver.get(url)
        eventually(lambda: self.text("#loading"), "")

    def script(self, code, *arguments):
        return self.driver.execute_script(code, *arguments)

    def texts(self, selector):
        return self.script("return [...document.querySelectorAll(arguments[0])]"
                           ".filter(e => e.checkVisibility()).map(e => e.innerText)", selector)

    def text(self, selector):
        return "".join(self.texts(selector))

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def ranking(self, name):
        return dict(text.split("\n")[:2] for text in self.texts(f"#by-{name} .row"))

    def sign_in(self, key):
        self.find("#key").send_keys(key + Keys.ENTER)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    made = Page(tmp_path_factory.mktemp("browser"))
    yield made
    made.driver.quit()


@pytest.fixture
def page(browser):
    browser.driver.get("about:blank")
    browser.driver.get_log("browser")
    return browser


def open_local(page, home, query="?period=all", **size):
    daemon = home.daemon()
    daemon.request("POST", "/sync")
    page.open(home.run("dashboard", "--no-open").stdout.strip() + query, **size)
    return daemon


def money(usage, key="cost_cents"):
    cents = usage[key]
    amount = "<$0.01" if 0 < cents < 0.5 else f"${int(cents + 0.5) / 100:,.2f}"
    return "*" * bool(usage["unpriced_calls"]) + amount


def test_the_numbers_equal_the_command_lines(page, home):
    home.install(*AGENTS)
    home.append(call(1, model="unheard-of"))
    home.configure("budgets.toml", '[[budgets]]\nperiod = "monthly"\nlimit_usd = 900\n')
    daemon = open_local(page, home)
    summary = home.stats()
    assert page.text("#total-cost") == home.run("stats", "-p", "all").stdout.split()[0]
    assert page.text("#total-calls") == str(summary["total_assistant_messages"])
    assert page.text("#cache-savings") == f"${summary['cache_savings']:,.2f}"
    assert page.ranking("ticket") == {r["ticket_id"]: money(r) for r in home.stats("tickets")["rows"]}
    assert page.ranking("file") == {r["file_path"]: money(r) for r in home.stats("files")["rows"][:6]}
    drawn = page.script("return Chart.getChart('spend').data.datasets.flatMap(set => set.data)")
    assert sum(drawn) == pytest.approx(summary["total_cost_cents"])
    assert "of $900.00" in page.text("#budgets") and "no known price" in page.text("#notes")
    loaded = page.script("return performance.getEntriesByType('resource').map(e => e.name)")
    assert all(url.startswith(f"http://127.0.0.1:{daemon.port}/") for url in loaded)
    assert "default-src 'none'" in daemon.request("GET", "/")[2]["Content-Security-Policy"]
    assert page.driver.get_log("browser") == []


def test_filters_live_in_the_url_and_work_by_keyboard(page, home):
    home.install("claude", "gemini")
    open_local(page, home)
    everything = page.text("#total-cost")
    page.find('[data-key="ticket:SHOP-142"]').send_keys(Keys.ENTER)
    filtered = money(home.stats("--ticket", "SHOP-142"), "total_cost_cents")
    eventually(lambda: page.text("#total-cost"), filtered)
    assert "ticket=SHOP-142" in page.driver.current_url and filtered != everything
    assert page.script("return document.activeElement.dataset.key") == "ticket:SHOP-142"
    page.driver.refresh()
    eventually(lambda: page.text("#total-cost"), filtered)
    page.find("#filters button").click()
    eventually(lambda: page.text("#total-cost"), everything)
    page.find('[data-key="stack:agent"]').click()
    eventually(lambda: page.script("return Chart.getChart('spend').data.datasets.length"), 2)
    page.find("#sessions button").click()
    eventually(lambda: page.script("return Boolean(Chart.getChart('curve'))"))
    curve = page.script("return Chart.getChart('curve').data.datasets[0].data")
    assert curve[-1] == max(s["cost_cents"] for s in home.json("sessions", "-p", "all")["sessions"])


def test_empty_then_live_then_without_a_daemon(page, home):
    daemon = open_local(page, home, "")
    assert "No usage yet" in page.text("#empty")
    home.append(call(1, ago(days=50)))
    eventually(lambda: "No usage in this period" in page.text("#empty"))
    hostile = '<script>window.ran = 1</script><img src=x onerror="window.ran = 1">'
    home.append(call(2, gitBranch=hostile))
    eventually(lambda: page.ranking("branch"), {hostile: "<$0.01"})
    page.find("#by-branch button").click()
    eventually(lambda: hostile in page.text("#filters"))
    assert page.script("return window.ran") is None
    daemon.stop()
    eventually(lambda: "budi init" in page.text("#error"))


def test_a_phone_needs_no_sideways_scrolling_in_either_theme(page, home):
    home.install(*AGENTS)
    open_local(page, home, width=360)
    assert page.script("return document.documentElement.scrollWidth") <= 360
    before = page.find("body").value_of_css_property("background-color")
    page.find("#theme").click()
    assert page.find("body").value_of_css_property("background-color") != before


def test_a_member_cannot_see_a_colleague(page, team, homes):
    workspace, members = team.serve().workspace(), {"ana": homes(), "bo": homes()}
    for name, member in members.items():
        member.append(call(name, output=199_800, gitBranch=f"work-of-{name}"))
        member.run("cloud", "join", workspace["invite_token"], "--name", name, "--label", name)
        member.run("cloud", "sync")
    page.open(team.url)
    page.sign_in("budi_wrong")
    eventually(lambda: "unknown" in page.text("#error"))
    page.sign_in(workspace["api_key"])
    eventually(lambda: page.ranking("user"), {"ana": "$1.00", "bo": "$1.00"})
    assert page.text("#devices").count("just now") == 2
    colleague = next(u["user_id"] for u in team.admin("user", "list")["rows"] if u["name"] == "bo")
    page.find("#sign-out").click()
    eventually(lambda: "Sign in" in page.text("#sign-in"))
    page.sign_in(key_of(members["ana"]))
    eventually(lambda: page.ranking("user"), {"ana": "$1.00"})
    assert not re.search(r"\bbo\b", page.driver.page_source)
    page.open(f"{team.url}/?user={colleague}")
    assert "Nothing matches" in page.text("#empty")


def test_limits_show_with_their_history_and_follow_new_readings(page, home):
    codex_limits(home, 1, primary=(100, HOUR), secondary=(30, 90 * HOUR))
    open_local(page, home, width=390)
    eventually(lambda: page.texts("#limit-windows strong"), ["100%", "30%"])
    assert "Full" in page.text("#limit-windows") and "Estimated: shop" in page.text("#limits")
    for percent in (20, 42):
        feed(home, five_hour=(percent, HOUR))
    eventually(lambda: page.texts("#limit-windows strong"), ["42%", "100%", "30%"])
    line = page.script("return Chart.getChart('limit-history').data.datasets[0].data")
    assert [point["y"] for point in line] == [20, 42, 42, None]
    labels = page.script("return Chart.getChart('limit-history').scales.x.ticks.map(tick => tick.label)")
    assert len(set(labels)) == len(labels) > 1
    assert page.script("return document.documentElement.scrollWidth") <= 390
    assert page.driver.get_log("browser") == []


def test_the_why_page_equals_the_command_and_follows_the_filters(page, home):
    hostile = "<img src=x onerror=window.ran=1>"
    thread = wasteful(gitBranch="coupons").call(("Read", hostile, 30_000)).work(9).write(home)
    home.append({"type": "pr-link", "prUrl": "https://github.com/acme/shop/pull/41"}, name="w")
    Thread("other").work(3).write(home)
    open_local(page, home, width=360)
    page.find('[data-key="view:why"]').send_keys(Keys.ENTER)
    why = home.json("why", "-p", "all")
    eventually(lambda: page.texts("#findings li p:first-child"), [f["evidence"] for f in why["findings"]])
    assert page.texts("#causes .number:not(.muted)") == [money({"unpriced_calls": 0, **cause})
                                                         for cause in why["causes"][:-1]]
    assert hostile in page.text("#why-files") and page.script("return window.ran") is None
    assert "shop#41" in page.text("#why-prs") and "After a pause" in page.text("#why-misses")
    assert page.text("#content") == "" and "view=why" in page.driver.current_url
    assert page.script("return document.documentElement.scrollWidth") <= 360
    page.open(page.driver.current_url + "&branch=main")
    eventually(lambda: "Nothing stands out" in page.text("#findings"))
    thread.fields["gitBranch"] = "main"
    thread.pause(10).work(1).write(home)
    eventually(lambda: "1 pause" in page.text("#findings"))
    page.find('[data-key="view:spend"]').click()
    eventually(lambda: page.text("#why"), "")
    assert page.text("#total-cost") and page.driver.get_log("browser") == []


def test_a_session_shows_what_filled_its_context(page, home):
    thread = wasteful().write(home)
    Thread("a", 5000, sessionId="w", agentId="a", isSidechain=True).work(2).write(home)
    open_local(page, home)
    page.find("#sessions button").click()

    def drawn():
        return dict(page.script("return Chart.getChart('context')?.data.datasets"
                                ".map(set => [set.label, set.data.map(n => n || 0)]) || []"))

    eventually(lambda: bool(drawn()))
    sets = drawn()
    marks = [sum(map(bool, sets.pop(name))) for name in ("Compaction", "Cache miss")]
    usages = [one["message"]["usage"] for one in thread.records if one["type"] == "assistant"]
    assert [sum(parts) for parts in zip(*sets.values())] == [
        one["cache_read_input_tokens"] + one["cache_creation_input_tokens"] for one in usages]
    assert marks == [1, 3] and set(sets["Base prompt"]) == {20_000} and sets["Summaries"][-1] == 4000
    assert "package-lock.json" in page.text("#session-findings")
    page.find('[data-key="thread:1"]').click()
    eventually(lambda: drawn()["Base prompt"], [5000, 5000])
    assert page.driver.get_log("browser") == []
