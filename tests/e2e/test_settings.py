"""Every setting that cannot take effect is named."""

import re

import pytest
from support import ROOT, ago, call

BUDGET = '[[budgets]]\nperiod = "daily"\nlimit_usd = 0.001\n'
RULE = '[[rules]]\nkey = "team"\nvalue = "web"\n'
NAMES = ["Acme/Shop", "shop", "https://github.com/acme/shop", "git@github.com:Acme/shop.git"]


@pytest.fixture(autouse=True)
def one_call(home):
    home.append(call(1, ago(seconds=0), cwd=home.repository("shop", "https://github.com/acme/shop")))


def warnings(home):
    home.run("import")
    return [f'{check["name"]}: {check["detail"]}' for check in home.json("doctor")["checks"]
            if check["status"] == "warn" and check["name"] != "daemon health"]


@pytest.mark.parametrize("name", NAMES)
def test_a_budget_names_its_repository_as_people_do(home, name):
    home.configure("budgets.toml", BUDGET + f'repo = "{name}"\n')
    assert home.run("budget", "check", status=1).stderr == ""
    assert "exceeded" in home.run("statusline", cwd=home.path / "shop").stdout
    assert "exceeded" not in home.run("statusline", cwd=home.path).stdout
    assert warnings(home) == []


@pytest.mark.parametrize("name", [*NAMES, "github.com/acme/*", "ACME/*", "*/shop",
                                  "https://github.com/Acme/*"])
def test_a_tag_rule_names_its_repository_as_people_do(home, name):
    home.configure("tags.toml", RULE + f'match_repo = "{name}"\n')
    assert home.by("tag team", "value") == {"web": 1} and warnings(home) == []


def test_a_budget_that_counts_nothing_says_so_when_it_is_checked(home):
    home.configure("budgets.toml", BUDGET + 'repo = "acme/shpo"\n')
    assert "did you mean 'acme/shop'" in home.run("budget", "check").stderr
    assert "acme/shpo" in home.run("status").stderr


@pytest.mark.parametrize("file, text, named", [
    ("statusline.toml", 'slots = ["1d", "sesion"]', "line 1: unknown slot 'sesion'; did you mean"),
    ("statusline.toml", 'format = "{1d} {brnch}"', "'brnch'"),
    ("statusline.toml", 'preset = "coatch"', "'coatch'"),
    ("statusline.toml", 'preset = "full"\nslots = ["1d"]', "overrides"),
    ("statusline.toml", 'slots = ["1d"]\nSlots = ["7d"]', "the same setting"),
    ("budgets.toml", BUDGET + 'repo = "acme/warehouse"', "'acme/warehouse' matches no repository"),
    ("budgets.toml", BUDGET + 'provider = "codex"', "unknown setting 'provider'"),
    ("budgets.toml", BUDGET + "Limit-USD = 5", "the same setting"),
    ("budget.toml", BUDGET, "did you mean budgets.toml"),
    ("Budgets.toml.txt", BUDGET, "did you mean budgets.toml"),
    ("config.toml", "port = 1", "config.toml is not read"),
    ("../../.local/share/budi/tags.toml", RULE, "move it to ~/.config/budi"),
    ("tags.toml", RULE + 'match_repo = "gitlab.com/*"', "'gitlab.com/*' matches no repository"),
    ("tags.toml", '[[rules]]\nkey = "ticket"\nvalue = "X-1"', "choose another key"),
    ("agents.toml", "[codex]\nusage_api = true", "usage_api"),
    ("agents.toml", "[codex]\nenabled = true\n[codex-cli]\nenabled = true", "the same agent"),
    ("agents.toml", '[claude_code]\nroots = ["~/shop"]', "there is no ~/shop/projects"),
    ("pricing.toml", '[models."claude-hiaku-4-5"]\ninput = 1\noutput = 1', "claude-hiaku-4-5"),
    ("pricing.toml", '[aliases]\n"claude-haiku-4-5" = "nothing"', "'nothing', which has no price"),
    ("push.toml", '[push]\nurll = "https://127.0.0.1:1"', "'urll'"),
])
def test_a_setting_without_effect_is_named(home, file, text, named):
    home.configure(file, text + "\n")
    [warning] = [one for one in warnings(home) if not one.startswith("unpriced")]
    assert named in warning


@pytest.mark.parametrize("noise", [".", "[", "{", "a."])
@pytest.mark.parametrize("lines", [
    "# @\nvalue = 'web'", "value = 'web' # it's \"@", 'value = "web\\"@"', "value = 'web@\\'",
    'value = """web\n""@\\"""@"""" # "@', "value = '''web\n'@''''' # '@"])
def test_dots_and_brackets_in_a_comment_or_a_string_are_not_nesting(home, noise, lines):
    home.configure("tags.toml", '[[rules]]\nkey = "team"\n' + lines.replace("@", noise * 200))
    [value] = home.by("tag team", "value")
    assert value.startswith("web")


@pytest.mark.parametrize("line", [
    "a." * 200 + "a = 1", '"a,=#".' * 100_000 + "a = 1", "[" + "'a'." * 100_000 + "a]",
    "a = " + "[\n" * 200, "a = " + ("{" + "a." * 100 + "a = ") * 200 + "1" + "}" * 200,
    'a = ["""x"""", {' + "a." * 200 + "a = 1}]", "a = ['\\', {" + "a." * 200 + "a = 1}]"], ids=range(7))
def test_deep_nesting_is_refused(home, line):
    home.configure("budgets.toml", f"# {'.' * 200}\n{line}\n")
    assert "nests deeper than the limit of 128" in home.run("budget", "check", status=1).stderr


def test_a_long_list_of_fractions_is_not_nesting(home):
    home.configure("alerts.toml", f"session_usd = [{', '.join(f'{n}.5' for n in range(200))}]\n")
    assert len(home.json("alerts")["session_usd"]) == 200


def test_a_misspelt_slot_costs_only_itself(home):
    home.configure("statusline.toml", 'slots = ["sesion", "7D"]\n')
    home.run("import")
    assert home.run("statusline", "-f", "starship").stdout == "$0.00 7d\n"
    assert "did you mean 'week'" in home.run("statusline", "--slots", "weak").stderr


def test_settings_that_xdg_config_home_hides_are_named(home):
    home.configure("budgets.toml", BUDGET)
    home.env["XDG_CONFIG_HOME"] = str(home.path / "elsewhere")
    [warning] = warnings(home)
    assert "move it to ~/elsewhere/budi" in warning


@pytest.mark.parametrize("name, value, named", [
    ("BUDI_WATCH", "polling", "unknown value 'polling'"),
    ("BUDI_CLOUD_ENABLED", "yes", "unknown value 'yes'"),
    ("BUDI_CLOUD_APIKEY", "secret", "did you mean BUDI_CLOUD_API_KEY"),
    ("BUDI_PRIVACY_MODE", "omit", "no such variable"),
    ("BUDI_PRICING_URL", "http://kim:secret@127.0.0.1:1", "https://"),
    ("BUDI_TEAM_PRICING_REFRESH_SECS", "1h", "whole number"),
    ("CODEX_HOME", "~/nowhere", "~/nowhere is not a folder"),
    ("SSL_CERT_FILE", "/nowhere.pem", "not a file"),
    ("TZ", "Europe/Berlim", "days are in UTC"),
])
def test_a_variable_without_effect_is_named(home, name, value, named):
    home.env[name] = value
    [warning] = warnings(home)
    assert name in warning and named in warning and "secret" not in warning


def test_sound_settings_get_no_warning(home):
    home.env.update(TZ="CET-1CEST,M3.5.0,M10.5.0/3", BUDI_WATCH="inotify", BUDI_CLOUD_ENABLED="0")
    home.configure("statusline.toml", 'slots = "Session, today"\nformat = "{ 1d } {health}"\n')
    home.configure("pricing.toml", "[models.mine]\ninput = 1\noutput = 1\n"
                                   '[aliases]\n"claude-haiku-4-5" = "mine"\n')
    home.configure("integrations.toml", "")
    home.configure("pricing.toml.bak", "")
    assert warnings(home) == []


def test_a_daemon_is_given_every_variable_that_an_agent_is_found_by():
    listed = (ROOT / "storage/config/variables.cpp").read_text()
    read = {name for file in (ROOT / "actors").rglob("*.cpp")
            for name in re.findall(r'env_?\.(?:get|folder)\("(\w+)"\)', file.read_text())}
    assert "CODEX_HOME" in read and {name for name in read if f'"{name}"' not in listed} == set()
