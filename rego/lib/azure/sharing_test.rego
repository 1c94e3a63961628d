package lib.builtin.azure_test

import data.lib.sharing

test_outsiders if {
	sharing.outsiders == "everyone" with input as call({"publicaccess": "Container"})
	sharing.outsiders == "the untrusted account t2" with input as call({"managedbytenantid": "T2"})
}
