package lib.builtin.aws_test

import data.lib.change

test_a_paused_service_is_switched_off if {
	change.switches_off with input.request as {"status": "PAUSED"}
	not change.switches_off with input.request as {"status": "ENABLED"}
}
