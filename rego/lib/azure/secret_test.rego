package lib.builtin.azure_test

import data.lib.sample_test as sample
import data.lib.secret

test_a_secret_goes_by_its_url if {
	secret.names == {"v/secrets/db"} with input as sample.azure("keyvault", "SecretGet", {"secret_url": "v/secrets/db"})
}
