package lib.builtin.gcp_test

import data.lib.sharing

test_everyone if sharing.outsiders == "everyone" with input as call({"grantees": ["*"]})
