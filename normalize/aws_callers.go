package normalize

// awsCallerSlots is how many callers a Mapper remembers at most.
const awsCallerSlots = 16

// awsCallers is a cache of mapped principals, since a file's records mostly come from a few callers.
// The length of an identity's text picks its slot, which costs less than a hash.
type awsCallers [awsCallerSlots]awsCaller

// An awsCaller is what a userIdentity says by itself. Its strings point into the record that it came from.
type awsCaller struct {
	identity   string // the JSON text of userIdentity
	principal  Principal
	credential Credential
	console    bool // The identity shows that the call came from the console.
}

// setPrincipal has the effect of r.setPrincipal, and spares its work if the caller is in the cache.
func (callers *awsCallers) setPrincipal(r *awsRecord, e *Event) {
	identity := r.identity.Raw()
	// In these the rest of the record says more about the caller, so the identity is not enough of a key.
	signsIn := e.Service == "signin" || e.Service == "sso" || e.Service == "sts"
	if identity == "" || signsIn || e.Category == CategoryAssume || r.byService {
		r.setPrincipal(e)
		return
	}
	slot := &callers[len(identity)%len(callers)]
	if slot.identity == identity {
		e.Principal = slot.principal
		e.Credential = slot.credential
		e.Console = e.Console || slot.console
		return
	}

	// The record's own mark of the console is set aside, since it need not hold for the caller's next record.
	markedConsole := e.Console
	e.Console = false
	r.setPrincipal(e)
	if e.Delegation == nil { // A slot has no room for a delegation.
		slot.identity = identity
		slot.principal = e.Principal
		slot.credential = e.Credential
		slot.console = e.Console
	}
	e.Console = e.Console || markedConsole
}
