package lib.export_test

import data.lib.builtin.export
import data.lib.change
import data.lib.sample_test as sample

test_a_field_covers_its_parts_and_what_holds_it[field] if {
	some field in ["request", "request.rules", "request.rules.port"]
	export.cannot_say(field) with input.unavailable as ["console", "request.rules"]
}

test_other_fields_can_be_said[field] if {
	some field in ["request.rule", "request.rulesets", "principal.mfa"]
	not export.cannot_say(field) with input.unavailable as ["console", "request.rules"]
}

read(members) := sample.event("aws", "iam", "ListUsers", object.union({"principal": sample.admin}, members))

browser := {"source": {"user_agent": "Mozilla/5.0"}, "unavailable": ["console"]}

test_what_may_be_the_console_is_only_counted if {
	object.keys(export.unless_console({"distinct": 1})) == {"note"} with input as read(browser)
}

test_all_else_matches[name] if {
	some name, members in {
		"an original record": object.remove(browser, ["unavailable"]),
		"a command line": object.union(browser, {"source": {"user_agent": "aws-cli/2.15.0"}}),
		"a machine": object.union(browser, {"principal": sample.function}),
	}
	export.unless_console({"distinct": 1}) == {"distinct": 1} with input as read(members)
}

test_selectors_that_an_export_lost_are_no_loss_of_events if {
	event := sample.aws("cloudtrail", "PutEventSelectors", {"advancedEventSelectors": [{"name": "all"}]})
	count(change.audit_losses) == 1 with input as event
	lost := {"unavailable": ["request.advancedEventSelectors.fieldSelectors"]}
	count(change.audit_losses) == 0 with input as object.union(event, lost)
}
