package lib.builtin.gcp_test

import data.lib.secret

test_a_secrets_versions_are_one_secret if {
	secret.names == {"secrets/db"} with input as call({"name": "secrets/db/versions/3"})
}
