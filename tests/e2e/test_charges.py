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
