package lib.value_test

import data.lib.value

test_a_document_may_be_an_object_or_text[name] if {
	some name, logged in {"object": {"a": "1%"}, "text": `{"a": "1%"}`, "encoded": urlquery.encode(`{"a": "1%"}`)}
	value.document(logged) == {"a": "1%"}
}

test_anything_else_is_no_document[i] if {
	some i, logged in [`{"a"`, "%7B%", "%zz", "", 1, null, []]
	not value.document(logged)
}

test_texts_are_found_in_any_wrapping[i] if {
	some i, logged in ["a", ["a", 1], {"items": [null, "a"]}]
	value.texts(logged) == ["a"]
}
