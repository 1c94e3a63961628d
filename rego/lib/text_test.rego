package lib.builtin.text_test

import data.lib.builtin.text

test_a_text_is_present if text.present("a")

test_anything_else_is_not[i] if {
	some i, logged in ["", "\n", 1, true, null, ["a"]]
	not text.present(logged)
}
