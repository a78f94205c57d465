"""What the recordings are attributed to, and agents of which there is no recording."""

import json

import pytest
import stores
from records import dollars, doubts, execute
from support import expected_counts, expected_of

# The files that were touched, and the calls of each subagent.
RECORDED = {
    "qwen": ({"cart.py", "test_2.py"},
             {"general-purpose": 2, "compaction": 1, "managed-auto-memory-extractor": 3}),
    "pi": ({"cart.py", "test_2.py"}, {"lister": 2, "compaction": 1}),
    "omp": ({"cart.py", "test_1.py"}, {"task": 2}),
    "openclaw": ({"cart.py", "test_1.py"}, {"subagent": 2}),
    "cline": ({"cart.py", "test_1.py"}, {"subagent": 2}),
    "kimi": ({"cart.py", "test_1.py"}, {"coder": 2, "compaction": 1}),
    "grok": ({"cart.py", "test_1.py"}, {"general-purpose": 4}),
    "goose": ({"cart.py", "test_1.py"}, {"subagent": 2, "compaction": 1}),
    "droid": ({"cart.py", "test_1.py"}, {"compaction": 1}),
    "continue": ({"cart.py", "test_1.py"}, {}),
}


def named(rows):
    return {name: value for name, value in rows.items() if not name.startswith("(")}


@pytest.mark.parametrize("agent", RECORDED)
def test_files_and_subagents_of_the_recordings(home, agent):
    files, subagents = RECORDED[agent]
    home.install(agent)
    assert named(home.by("files", "file_path")).keys() == files
    assert named(home.by("subagents", "subagent")) == subagents
    assert b"cart total" not in home.stored_bytes() and b"dummy-key" not in home.stored_bytes()


def test_a_pi_fork_elsewhere_invents_no_file(home):
    home.install("pi")
    [fork] = home.path.rglob("*35-966Z*.jsonl")
    fork.write_text(fork.read_text().replace('src/webshop-hotfix"', 'src/webshop/services"', 1))
    home.configure("places.toml", '[[places]]\nprefix = "/home/dev/src/webshop"\n'
                   'repo = "github.com/acme/webshop"\n')
    assert named(home.by("files", "file_path")).keys() == {"cart.py", "test_2.py"}


def test_openclaws_scripts_subagents_and_notices(home):
    home.install("openclaw")
    assert named(home.by("tools", "tool", "use_count")) == {
        "exec": 4, "write": 2, "read": 1, "edit": 1, "sessions_spawn": 1, "sessions_yield": 1}
    assert home.by("tools", "tool", "error_count")["exec"] == 2
    assert home.stats()["total_user_messages"] == 5
    assert len(home.json("sessions", "-p", "all")["sessions"]) == 3


@pytest.mark.parametrize("agent, shell, uses",
                         [("qwen", "run_shell_command", 6), ("pi", "bash", 6)])
def test_a_subagents_tools_count(home, agent, shell, uses):
    home.install(agent)
    assert home.by("tools", "tool", "use_count")[shell] == uses


def test_kilos_own_cost_leaves_its_subagents_out(home):
    home.install("kilo")
    file = home.path / ".local/share/kilo/kilo.db"
    execute(file, "UPDATE message SET data = json_set(data, '$.modelID', 'unheard-of') "
            "WHERE json_extract(data, '$.role') = 'assistant'")
    assert dollars(home) == pytest.approx(0.692386, abs=2e-6)


def test_clines_cost_has_the_reasoning_that_its_tokens_lack(home):
    home.install("cline")
    assert home.json("sessions", "1797843862152_85djv")["cost_cents"] == pytest.approx(36.1787)


def test_omps_folder_given_to_pi_as_well_counts_once(home):
    home.install("omp")
    home.configure("agents.toml", '[pi]\nroots = ["~/.omp/agent/sessions"]\n')
    assert home.counts() == expected_counts(expected_of("omp"))


@pytest.mark.parametrize("agent, variable, folder", [
    ("kimi", "KIMI_CODE_HOME", ".kimi-code"), ("grok", "GROK_HOME", ".grok"),
    ("cline", "CLINE_DATA_DIR", ".cline/data"), ("droid", "FACTORY_HOME_OVERRIDE", ""),
    ("continue", "CONTINUE_GLOBAL_DIR", ".continue")])
def test_an_agents_variable_moves_its_folder(homes, agent, variable, folder):
    home, elsewhere = homes(), homes()
    elsewhere.install(agent)
    home.env[variable] = str(elsewhere.path / folder)
    assert home.counts() == expected_counts(expected_of(agent))


USAGE = {1: 1016, 2: 900, 3: 50, 5: 8000, 9: 45, 10: 5, 11: "response-1"}


def test_antigravitys_generations_count_once_through_attempts_and_forks(home):
    folder = home.path / ".gemini/antigravity-cli/conversations"
    first = stores.generation(1, USAGE, retried=[{2: 7, 11: "given-up"}])
    stores.antigravity_store(folder / "z.db", first)
    own = stores.generation(20, {2: 30, 3: 3, 11: "response-2"}, "claude-sonnet-4-6", "Sonnet")
    stores.antigravity_store(folder / "fork.db", first, own, created=10)
    assert home.counts() == [3, 937, 53, 0, 8000] and doubts(home) == []
    assert home.json("sessions", "z")["input_tokens"] == 907
    assert "unpriced models" not in {n for n, c in home.checks().items() if c["status"] == "warn"}
    assert home.by("activities", "activity") == {"bugfix": 3}


def test_an_antigravity_generation_of_another_shape_is_flagged(home):
    stores.antigravity_store(home.path / ".gemini/antigravity/conversations/a.db",
                             stores.proto({7: {4: USAGE}}), b"\x0a\xff")
    assert doubts(home) == ["skipped lines / Antigravity", "unknown records / Antigravity"]


def test_junie_shows_on_the_jetbrains_surface(home):
    home.install("described/junie")
    assert home.by("surfaces", "surface") == {"jetbrains": 2}
    assert "shop" in json.dumps(home.stats("projects", "--include-non-repo"))


@pytest.mark.parametrize("file, agent", [
    (".config/JetBrains/IntelliJIdea2026.2/aia-task-history/1.events", "JetBrains AI Assistant"),
    (".config/github-copilot/iu/chat-sessions/1/store.db", "Copilot for JetBrains"),
    (".gemini/antigravity/conversations/1.pb", "Antigravity")])
def test_doctor_names_an_agent_that_cannot_be_counted(home, file, agent):
    assert doubts(home) == []
    home.write(file, b"\x93\x01")
    assert doubts(home) == [f"not counted / {agent}"]


def test_the_empty_report_is_short(home):
    assert len(home.run("stats").stdout.splitlines()) <= 20
