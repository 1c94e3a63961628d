# Whom Google Cloud's requests give access to, for lib.sharing.
package lib.builtin.gcp

import data.lib.account
import data.lib.value

# Any service's SetIamPolicy. The mapper lists the members from beyond the caller's own domain.
grantees contains input.request.grantees if input.cloud == "gcp"

# Words for the default service accounts that are let in, whose addresses give their projects only by number.
# The record does not show whether that is the number of the project acted on.
numbered_projects := $"a default service account of project number {number}, which may not be yours" if {
	number := min(_untrusted_numbers)
}

_untrusted_numbers contains number if {
	input.cloud == "gcp"
	some number in value.texts(input.request.granteeProjectNumbers)
	not account.trusted(number)
}
