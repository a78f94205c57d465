"""Claude Code sessions with known causes, and what each cause must come to."""

from collections import Counter

from records import at
from support import call, prompt

SONNET, OPUS = "claude-sonnet-4-5", "claude-opus-4-5"
# Dollars per million tokens: output, 5-minute cache write, 1-hour cache write, cache read.
RATES = {SONNET: (15, 3.75, 6, 0.3), OPUS: (25, 6.25, 10, 0.5)}
CAUSES = ["base_prompt", "summaries", "prompts", "replies", "tool_results", "cache_misses",
          "output", "other"]


class Thread:
    """Keeps its own books as it writes its records: `cents` by cause, `items` by tool and file."""

    def __init__(self, name, base=20_000, second=0, hour_cache=False, **fields):
        self.name, self.second, self.hour_cache, self.model = name, second, hour_cache, SONNET
        self.fields = {"sessionId": name, **fields}
        self.held, self.new = [], [("base_prompt", base, ())]
        self.cached = 0
        self.records, self.cents, self.items, self.misses = [], Counter(), Counter(), Counter()
        self.reason = None

    def pay(self, parts, rate):
        for cause, tokens, names in parts:
            self.cents[cause] += tokens * rate / 10_000
            self.items.update({name: tokens * rate / 10_000 for name in names})

    def call(self, *results, output=200, reads=None):
        """Each result is (tool, file or None, tokens)."""
        out, write_5m, write_1h, read = RATES[self.model]
        write = write_1h if self.hour_cache else write_5m
        old, new = (sum(part[1] for part in parts) for parts in (self.held, self.new))
        cached = self.cached if reads is None else reads
        self.pay(self.held, read)
        self.pay(self.new, write)
        self.pay([("output", output, ())], out)
        if old > cached:
            self.pay([("cache_misses", old - cached, ())], write - read)
            self.misses[self.reason or "other"] += (old - cached) * (write - read) / 10_000
        written = old + new - cached
        number = f"{self.name}-{len(self.records)}"
        self.second += 10
        usage = {"input_tokens": 0, "cache_read_input_tokens": cached,
                 "cache_creation_input_tokens": written,
                 "cache_creation": {"ephemeral_1h_input_tokens": written * self.hour_cache}}
        tools = [(tool, {"file_path": file} if file else {}) for tool, file, _ in results]
        self.records.append(call(number, at(self.second), self.model, output, tools, usage,
                                 **self.fields))
        self.held, self.new = self.held + self.new, [("replies", output, ())]
        self.cached, self.reason = old + new, None
        for i, (tool, file, tokens) in enumerate(results):
            answer = {"type": "tool_result", "tool_use_id": f"toolu_{number}_{i}",
                      "content": "x" * (tokens - 1)}
            self.records.append(prompt(f"{number}-{i}", [answer], timestamp=at(self.second + 1),
                                       **self.fields))
            self.new.append(("tool_results", tokens, (tool, file) if file else (tool,)))
        return self

    def work(self, calls):
        for i in range(calls):
            self.call(("Read", f"src/{i % 7}.py", 900) if i % 2 else ("Bash", None, 300))
        return self

    def ask(self, tokens):
        self.call()
        self.records.append(prompt(f"{self.name}-{len(self.records)}", "go on",
                                   timestamp=at(self.second + 1), **self.fields))
        self.new.append(("prompts", tokens, ()))
        return self

    def pause(self, minutes, expires=True):
        self.second += minutes * 60
        if expires:
            self.cached, self.reason = 0, "pause"
        return self

    def switch(self, model):
        self.model, self.cached, self.reason = model, 0, "model_change"
        return self

    def compact(self, summary, recorded=True):
        if recorded:
            self.records.append({"type": "system", "subtype": "compact_boundary",
                                 "uuid": f"{self.name}-{len(self.records)}",
                                 "timestamp": at(self.second + 2), **self.fields})
        self.held, self.new = self.held[:1], [("summaries", summary, ())]
        self.cached = self.held[0][1]
        return self

    def write(self, home):
        agent = self.fields.get("agentId")
        session = self.fields["sessionId"]
        home.append(*self.records, name=f"{session}/subagents/agent-{agent}" if agent else session)
        return self


def wasteful(name="w", **fields):
    """A session with every cause but `other`."""
    thread = Thread(name, **fields).work(4).call(("Read", "package-lock.json", 61_000)).work(30)
    thread.ask(700).pause(20).work(3).ask(90).pause(7).work(3)
    thread.call(("mcp__github__list_issues", None, 25_000), ("Read", "notes.md", 5000)).work(9)
    return thread.switch(OPUS).work(3).compact(4000).work(5).call()


def causes_of(why):
    return {row["cause"]: row["cost_cents"] for row in why["causes"]}


def planted_in(*threads):
    return {cause: sum(one.cents[cause] for one in threads) for cause in CAUSES}
