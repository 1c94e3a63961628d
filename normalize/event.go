package normalize

import "time"

// An Event is one audit record in the cross-cloud schema. Its JSON form leaves
// out empty values, and [Schema] describes every field.
type Event struct {
	ID string `json:"id,omitempty"`
	// SharedID is the same in every record of one operation: both accounts'
	// copies of a call, or the phases of a long one.
	SharedID string    `json:"shared_id,omitempty"`
	Time     time.Time `json:"time"`
	Cloud    string    `json:"cloud"`
	Account  string    `json:"account,omitempty"`
	// Tenant is the Entra tenant that Account is or belongs to, if the record shows it.
	Tenant   string   `json:"tenant,omitempty"`
	Region   string   `json:"region,omitempty"`
	Service  string   `json:"service,omitempty"`
	Action   string   `json:"action"`
	Category Category `json:"category"`
	Outcome  Outcome  `json:"outcome"`
	Error    Error    `json:"error,omitzero"`
	ReadOnly *bool    `json:"read_only,omitempty"`
	// Console is set if the record shows that the call came from the web console.
	Console bool `json:"console,omitempty"`
	// CrossAccount is set if the caller belongs to another account than the one acted on.
	// On Azure, tenants are compared.
	CrossAccount bool `json:"cross_account,omitempty"`
	// Object names the thing acted on, such as a user or a bucket.
	Object    string     `json:"object,omitempty"`
	Resources []Resource `json:"resources,omitempty"`
	Source    Source     `json:"source,omitzero"`
	Target    Target     `json:"target,omitzero"`
	Principal Principal  `json:"principal"`
	// Delegation lists who the record itself says is behind the principal, first caller first.
	Delegation []Principal `json:"delegation,omitempty"`

	// Credential is what the record says of the caller's credentials, beside who has them.
	Credential Credential `json:"credential,omitzero"`
	// CreatedKey is the id of the long-term key that the call made.
	CreatedKey string `json:"created_key,omitempty"`
	// Subject is an identity, other than the caller, whose id and name the record both gives.
	Subject Subject `json:"subject,omitzero"`

	// Unavailable names the fields, such as "principal.source_identity", for which the export that the
	// record came through has no place. That they are empty proves nothing. It is empty for an original record.
	Unavailable []string `json:"unavailable,omitempty"`

	// Lineage comes from other records, so [Parse] leaves it empty.
	Lineage

	// Request and Raw are JSON text: the call's parameters and the whole record.
	// They are as logged, so they may hold session tokens. For a row of an export, Raw is the rebuilt record.
	Request string `json:"-"`
	Raw     string `json:"-"`
}

// Lineage says who is behind a session.
type Lineage struct {
	// Origin is the first principal of Chain.
	Origin Principal `json:"origin,omitzero"`
	Chain  []Hop     `json:"chain,omitempty"`
	// RoleHops is how many roles or agencies were taken on along the chain.
	RoleHops int `json:"role_hops,omitempty"`
	// Attribution is "complete" or "incomplete" for a session, and otherwise empty.
	Attribution string `json:"attribution,omitempty"`
	// Gap says why it is incomplete: "missing", "ambiguous", "circular", or
	// "foreign" if the logs name only the caller's account.
	Gap string `json:"gap,omitempty"`
	// Upstream is the hops in another cloud that lead to the origin, or to a principal that has none.
	// They change nothing else, since some may be only likely.
	Upstream []Hop `json:"upstream,omitempty"`
}

// A Hop is one principal taking on a session.
type Hop struct {
	Time    time.Time `json:"time,omitzero"`
	EventID string    `json:"event_id,omitempty"`
	Action  string    `json:"action,omitempty"`
	// Link says what ties the session to this hop, such as "access_key". The schema lists the values.
	Link string `json:"link"`
	// Proof says what the link shows: that this very "credential" was issued, that the "identity"
	// is the same though not who held it, or only a "likely" match by name and time.
	Proof string `json:"proof,omitempty"`
	// Cloud is that of From, if it is not the event's.
	Cloud   string    `json:"cloud,omitempty"`
	Address string    `json:"address,omitempty"`
	MFA     MFA       `json:"mfa,omitempty"`
	From    Principal `json:"from"`
	To      Target    `json:"to"`
}

// A Principal is the identity that made a call.
type Principal struct {
	Kind Kind `json:"kind"`
	// Type is the provider's own word for the kind.
	Type           string    `json:"type,omitempty"`
	ID             string    `json:"id,omitempty"`
	Name           string    `json:"name,omitempty"`
	URN            string    `json:"urn,omitempty"`
	Account        string    `json:"account,omitempty"`
	AccountName    string    `json:"account_name,omitempty"`
	AccessKeyID    string    `json:"access_key_id,omitempty"`
	Role           string    `json:"role,omitempty"`
	Session        string    `json:"session,omitempty"`
	SessionCreated time.Time `json:"session_created,omitzero"`
	SourceIdentity string    `json:"source_identity,omitempty"`
	Provider       string    `json:"provider,omitempty"`
	AssumedBy      string    `json:"assumed_by,omitempty"`
	InvokedBy      string    `json:"invoked_by,omitempty"`
	MFA            MFA       `json:"mfa"`
	Behind         Behind    `json:"behind,omitempty"`
	// Holder is what the credentials were issued to, and HolderName its name, if the logs show them.
	Holder     Holder `json:"holder,omitempty"`
	HolderName string `json:"holder_name,omitempty"`
	// OnBehalfOf is the id of the single sign-on user for whom a role session acts.
	OnBehalfOf string `json:"on_behalf_of,omitempty"`
}

// A Credential describes what a call was signed with.
type Credential struct {
	// SignIn is the id of the login that it goes back to.
	SignIn string `json:"sign_in,omitempty"`
	// MetadataVersion is that of the service from which an instance fetched it, such as "2.0".
	MetadataVersion string `json:"metadata_version,omitempty"`
	// Audience is that of the web identity token that it was issued for.
	Audience string `json:"audience,omitempty"`
	// SourceARN and SourceAccount name the resource for which a service made the call.
	SourceARN     string `json:"source_arn,omitempty"`
	SourceAccount string `json:"source_account,omitempty"`
	// HandedOn is set for a request that its signer may have given to someone else to send, such as a signed URL.
	HandedOn bool `json:"handed_on,omitempty"`
	// Fresh is set if the caller's session was less than a minute old.
	Fresh bool `json:"fresh,omitempty"`
}

// A Subject is an identity under both of its names.
type Subject struct {
	ID      string `json:"id,omitempty"`
	Name    string `json:"name,omitempty"`
	Account string `json:"account,omitempty"`
}

// A Target is the session that an event hands out.
type Target struct {
	Account        string    `json:"account,omitempty"`
	Role           string    `json:"role,omitempty"`
	Session        string    `json:"session,omitempty"`
	URN            string    `json:"urn,omitempty"`
	AccessKeyID    string    `json:"access_key_id,omitempty"`
	SourceIdentity string    `json:"source_identity,omitempty"`
	Expires        time.Time `json:"expires,omitzero"`
}

// An Error is why a call failed.
type Error struct {
	Code    string `json:"code,omitempty"`
	Message string `json:"message,omitempty"`
	// Denied is set if the caller lacked the permission.
	Denied bool `json:"denied,omitempty"`
}

// A Source is where a call came from.
type Source struct {
	Address string `json:"address,omitempty"`
	// IP is Address if that is an IP address; it is often a service's name.
	IP        string `json:"ip,omitempty"`
	UserAgent string `json:"user_agent,omitempty"`
	// Endpoint is the private endpoint that the call came through.
	Endpoint string `json:"endpoint,omitempty"`
}

// A Resource is something that a call touched.
type Resource struct {
	Type    string `json:"type,omitempty"`
	ID      string `json:"id,omitempty"`
	Name    string `json:"name,omitempty"`
	Account string `json:"account,omitempty"`
}

// The values of an event's Cloud. Google Workspace counts as CloudGCP, and Microsoft Entra as CloudAzure.
const (
	CloudAWS    = "aws"
	CloudHuawei = "huawei"
	CloudGCP    = "gcp"
	CloudAzure  = "azure"
)

// Category is what an event does.
type Category string

// The categories.
const (
	CategoryAPI    Category = "api"
	CategoryLogin  Category = "login"
	CategoryAssume Category = "assume"
)

// Outcome is how a call ended.
type Outcome string

// The outcomes. OutcomeUnknown is that of a record that does not say how the
// call ended, such as the first of a long operation.
const (
	OutcomeSuccess Outcome = "success"
	OutcomeFailure Outcome = "failure"
	OutcomeUnknown Outcome = "unknown"
)

// Kind is what sort of identity a principal is.
type Kind string

// The kinds.
const (
	KindRoot      Kind = "root"
	KindUser      Kind = "user"
	KindAssumed   Kind = "assumed"
	KindSSO       Kind = "sso"
	KindFederated Kind = "federated"
	KindWorkload  Kind = "workload"
	KindService   Kind = "service"
	KindAccount   Kind = "account"
	KindAnonymous Kind = "anonymous"
	KindUnknown   Kind = "unknown"
)

// MFA is what a log proves about a second factor.
type MFA string

// The MFA states. MFADelegated means that an identity provider decides, out of
// the cloud's sight.
const (
	MFAYes           MFA = "yes"
	MFANo            MFA = "no"
	MFADelegated     MFA = "delegated"
	MFANotApplicable MFA = "not_applicable"
	MFAUnknown       MFA = "unknown"
)
