"""Where an agent's files say what was charged, that is the cost."""

import pytest
from records import (REQUEST, ROO, copilot, dollars, says, write_copilot_log, write_copilot_rows,
                     write_task)
from support import call

CENT = 10**9  # In Copilot's unit.


@pytest.mark.parametrize("usage, wanted", [
    ({"cost": 0.25}, 0.25),
    ({"cost": 0}, 0.0015),
    ({"cost": 0.01, "is_byok": True, "cost_details": {"upstream_inference_cost": 0.2}}, 0.21),
    ({"cost": 0.2, "is_byok": False, "cost_details": {"upstream_inference_cost": 0.2}}, 0.2),
])
def test_a_gateways_charge_in_claude_code(home, usage, wanted):
    home.append(call(1, usage=usage))
    assert dollars(home) == wanted


@pytest.mark.parametrize("host, wanted", [("cline", 0.1515), ("openrouter", 0.1515),
                                          ("anthropic", 0.1215)])
def test_clines_cost_is_a_charge_only_from_a_gateway(home, host, wanted):
    write_task(home, says(1, "api_req_started", {"tokensIn": 40_000, "tokensOut": 100, "cost": 0.1515},
                          modelInfo={"providerId": host, "modelId": "anthropic/claude-sonnet-4.5"}))
    assert dollars(home) == wanted


def test_roos_condensing_has_a_cost_and_no_tokens(home):
    condensed = {"cost": 0.4, "prevContextTokens": 120_000, "newContextTokens": 9000}
    write_task(home, says(1, "api_req_started", REQUEST),
               says(9, "condense_context", contextCondense=condensed), extension=ROO)
    assert dollars(home) == 0.41 and home.counts()[1] == 100


def test_copilots_rows_carry_what_was_charged(home):
    write_copilot_rows(home, (5, "claude-sonnet-4.6", 100_000, 0, 27 * CENT),
                       (9, "zq-house-1", 9000, 10, 5 * CENT))
    assert dollars(home) == 0.32 and home.stats()["unpriced_calls"] == 0


def reply(second, output, **data):
    return copilot(second, "assistant.message", messageId=f"m{second}", outputTokens=output, **data)


def checkpoint(second, cents):
    return copilot(second, "session.usage_checkpoint", totalNanoAiu=cents * CENT)


def shutdown(second, **models):
    """Each model's totals are (input, output, cents)."""
    metrics = {name: {"usage": {"inputTokens": fresh, "outputTokens": output},
                      "totalNanoAiu": cents * CENT} for name, (fresh, output, cents) in models.items()}
    return copilot(second, "session.shutdown", modelMetrics=metrics,
                   totalNanoAiu=sum(one["totalNanoAiu"] for one in metrics.values()))


def test_copilots_checkpoints_give_the_charge_whatever_else_is_known(home):
    events = [reply(1, 100, model="a"), checkpoint(2, 10), reply(3, 200, model="a"), checkpoint(4, 25)]
    write_copilot_log(home, *events)
    assert dollars(home) == 0.25
    write_copilot_log(home, *events, shutdown(5, a=(90_000, 300, 25)))
    assert dollars(home) == 0.25 and home.counts()[:3] == [2, 90_000, 300]
    write_copilot_rows(home, (1, "a", 40_000, 100, 10 * CENT), (3, "a", 50_000, 200, 15 * CENT))
    assert dollars(home) == 0.25 and home.counts()[:3] == [2, 90_000, 300]
    assert home.stats()["unpriced_calls"] == 0


def test_copilots_shutdowns_give_each_models_charge_over_resumes(home):
    write_copilot_log(home, reply(1, 100, model="a"), reply(2, 100, model="b"),
                      shutdown(3, a=(500, 100, 1), b=(500, 100, 8)),
                      copilot(4, "session.resume"), reply(5, 50, model="a"),
                      shutdown(6, a=(900, 150, 3), b=(500, 100, 8)))
    assert home.by("models", "model", "cost_cents") == {"a": 3, "b": 8}
