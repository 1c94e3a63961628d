# The accounts from which AWS itself delivers logs and reports to a customer's bucket.
package lib.builtin.aws

import data.lib.value

# The call is such a delivery.
delivery if {
	input.principal.account in _delivery_accounts
	input.service == "s3"
	lower($"s3:{input.action}") in _delivery_actions
}

# The request is a bucket's policy that lets the account deliver, and no more. Attack
# simulations use these ids as the attacker's, so any other access counts as a stranger's.
only_delivers(id) if {
	id in _delivery_accounts
	statements := value.list(value.document(input.request.bucketPolicy).Statement)
	every statement in statements {
		_no_more_than_delivery(id, statement)
	}
}

_no_more_than_delivery(id, statement) if not contains(json.marshal(statement), id)

_no_more_than_delivery(_, statement) if {
	actions := {lower(action) | some action in value.texts(statement.Action)}
	count(actions) > 0
	actions - _delivery_actions == set()
}

_delivery_actions := {"s3:putobject", "s3:getbucketacl", "s3:getbucketpolicy"}

_delivery_accounts := {
	# Elastic Load Balancing, by region.
	"009996457667", "027434742980", "033677994240", "037604701340", "048591011584", "054676820928", "076674570225",
	"098369216593", "114774131450", "127311923021", "156460612806", "190560391635", "383597477331", "507241528517",
	"582318560864", "589379963580", "600734575887", "635631232127", "638102146993", "652711504416", "718504428378",
	"754344448648", "783225319266", "797873946194", "897822967062", "985666609251",
	# Redshift, by region.
	"013126148197", "053454850223", "075028567923", "090321488786", "111890595117", "193672423079", "210876761215",
	"262260360010", "307160386991", "313564881002", "361669875840", "365689465814", "391106570357", "404641285394",
	"660998842044", "665727464434", "729911121831", "760740231472", "762762565011", "865932855811", "902366379725",
	"907379612154", "915173422425", "945612479654",
	# CloudTrail, by region, before it had a service principal.
	"034638983726", "035351147821", "069019280451", "086441151436", "113285607260", "119688915426", "187074758985",
	"193415116832", "216624486486", "262312530599", "282025262664", "284668455005", "388731089494", "453052556044",
	"475085895292", "492519147666", "525921808201", "582488909970", "585772288577", "608710470296", "669305197877",
	"681348832753", "683224464357", "757211635381", "765225791966", "814480443879", "819402241893", "829690693026",
	"859597730677", "903692715234", "977081816279",
	# Billing reports.
	"386209384616",
}
