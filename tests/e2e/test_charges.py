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
