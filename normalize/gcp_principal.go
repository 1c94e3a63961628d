package normalize

import (
	"cmp"
	_ "embed" // for the list of service agents
	"strings"
	"sync"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const (
	serviceAccountDomain = ".gserviceaccount.com"
	// podIdentityMarker follows the project in a pod's identity, PROJECT.svc.id.goog[NAMESPACE/NAME].
	podIdentityMarker = ".svc.id.goog["
	workloadPoolType  = "workloadIdentityPool"
)

// setGCPCaller sets e.Principal and e.Delegation from an entry's authenticationInfo.
func setGCPCaller(info jsonindex.Value, e *Event) {
	p := &e.Principal
	*p = gcpPrincipal(text(info.Get("principalEmail")), text(info.Get("principalSubject")))
	if p.Kind == KindService {
		return // How Google's own agents delegate to each other says nothing about the customer.
	}
	e.Delegation = gcpDelegation(info.Get("serviceAccountDelegationInfo"), p.ID)
	if len(e.Delegation) > 0 {
		markImpersonated(p)
		return
	}
	if key := text(info.Get("serviceAccountKeyName")); key != "" {
		p.Kind = KindWorkload
		p.Type = "serviceAccountKey"
		p.AccessKeyID = afterLast(key, '/')
		p.MFA = MFANotApplicable
	}
}

// gcpDelegation lists who is behind the caller, first caller first.
// It leaves out the entries that name nobody, or the caller itself.
func gcpDelegation(entries jsonindex.Value, callerID string) []Principal {
	var chain []Principal
	for entry := range entries.Items() {
		email := text(entry.Get("firstPartyPrincipal", "principalEmail"))
		from := gcpPrincipal(email, text(entry.Get("principalSubject")))
		thirdParty := entry.Get("thirdPartyPrincipal")
		if from.ID == "" && thirdParty.Exists() {
			from = Principal{
				Kind:   KindFederated,
				Type:   "thirdPartyPrincipal",
				Name:   text(thirdParty.Get("thirdPartyClaims", "sub")),
				MFA:    MFADelegated,
				Behind: BehindUnknown,
			}
		} else if from.ID == "" || from.ID == callerID {
			continue
		}
		if from.Kind == KindService {
			from.Holder = holderOfAgent(from.Name)
		}
		if len(chain) > 0 {
			markImpersonated(&from)
		}
		chain = append(chain, from)
	}
	return chain
}

// holderOfAgent says for what a service agent gets the tokens of a customer's service account.
func holderOfAgent(email string) Holder {
	switch strings.TrimSuffix(afterLast(email, '@'), ".iam"+serviceAccountDomain) {
	case "compute-system":
		return HolderInstance
	case "serverless-robot-prod", "gcf-admin-robot":
		return HolderFunction
	case "gcp-sa-cloudbuild":
		return HolderPipeline
	}
	return ""
}

// markImpersonated makes a service account a session of whoever comes before it. It leaves other principals alone.
func markImpersonated(p *Principal) {
	if p.Kind == KindWorkload && p.Type == "serviceAccount" {
		p.Kind = KindAssumed
		p.Role = p.Name
		p.MFA = MFAUnknown
	}
}

// gcpPrincipal reads an address and an IAM subject such as user:ann@example.com, of which either may be empty.
func gcpPrincipal(email, subject string) Principal {
	subjectType, id, _ := strings.Cut(subject, ":")
	if subjectType != "user" && subjectType != "serviceAccount" {
		id = subject
	}
	name := cmp.Or(email, id)
	if !strings.Contains(name, "/") { // Case matters in a path, but not in an address.
		name = strings.ToLower(name)
	}
	p := Principal{Kind: KindUnknown, ID: name, Name: name, URN: subject}
	switch {
	case strings.HasSuffix(name, serviceAccountDomain):
		p.Type = "serviceAccount"
		p.Kind, p.Account = classifyServiceAccount(name)
	case subjectType == "principal" || strings.HasPrefix(name, "principal://"):
		setPoolMember(&p, cmp.Or(subject, name))
	case strings.Contains(name, podIdentityMarker):
		p.Kind = KindWorkload
		p.Type = "kubernetesServiceAccount"
		project, pod, _ := strings.Cut(afterLast(name, ':'), podIdentityMarker)
		p.Account = project
		p.Holder = HolderPod
		p.HolderName = strings.TrimSuffix(pod, "]")
	case subjectType == "arn": // It is an AWS identity that asks for a pool's token.
		p.Kind = KindFederated
		p.Type = workloadPoolType
		p.ID = subject
		p.Name = subject
		setTokenHolder(&p, "", subject)
	case name == "system:anonymous" || name == "system:unsecured" || name == "allusers":
		p.Kind = KindAnonymous
	case isClusterWorkload(name):
		p.Kind = KindWorkload
		p.Type = "kubernetesServiceAccount"
	case isGoogleSystem(name):
		p.Kind = KindService
	case subjectType == "serviceAccount":
		p.Kind = KindWorkload
		p.Type = "serviceAccount"
	case strings.Contains(name, "@"):
		p.Kind = KindUser
		p.Type = "user"
	}
	p.MFA = mfaOf(p.Kind, MFAUnknown)
	return p
}

// isClusterWorkload reports whether the name is that of a Kubernetes service account outside the cluster's own system.
func isClusterWorkload(name string) bool {
	account, ok := strings.CutPrefix(name, kubernetesSubjectPrefix)
	return ok && !strings.HasPrefix(account, "kube-system:")
}

// isGoogleSystem reports whether the name is that of a part of Kubernetes or of Google's own infrastructure.
func isGoogleSystem(name string) bool {
	return strings.HasPrefix(name, "system:") ||
		strings.HasSuffix(name, "@prod.google.com") ||
		name == "system@google.com" ||
		name == "google-internal"
}

// setPoolMember reads principal://iam.googleapis.com/.../workforcePools/POOL/subject/NAME, or the like for workloads.
func setPoolMember(p *Principal, subject string) {
	pool, name, _ := strings.Cut(subject, "/subject/")
	p.Kind = KindFederated
	p.Type = "workforcePool"
	p.Provider = afterLast(pool, '/')
	p.ID = subject
	p.Name = cmp.Or(name, p.Name)
	if strings.Contains(pool, "/workloadIdentityPools/") {
		p.Type = workloadPoolType
		setTokenHolder(p, "", name)
	}
}

// classifyServiceAccount tells Google's service agents from customers' accounts. The
// project is empty if the address has only its number, which cannot be compared with an id.
func classifyServiceAccount(email string) (kind Kind, project string) {
	local, host, _ := strings.Cut(strings.TrimSuffix(email, serviceAccountDomain), "@")
	project, namesProject := strings.CutSuffix(host, ".iam")
	switch {
	case namesProject && hostsServiceAgents(project):
		return KindService, ""
	case namesProject:
		// An address writes the project example.com:shop as shop.example.com.
		if id, domain, isDomainScoped := strings.Cut(project, "."); isDomainScoped {
			return KindWorkload, domain + ":" + id
		}
		return KindWorkload, project
	case host == "appspot" && !strings.Contains(local, "."):
		return KindWorkload, local // App Engine's default account is named after its project.
	case host == "appspot" || host == "developer" || host == "cloudbuild" || host == "":
		return KindWorkload, ""
	}
	return KindService, ""
}

//go:embed gcp_agents.txt
var serviceAgentList string

var serviceAgentProjects = sync.OnceValue(func() map[string]bool {
	projects := map[string]bool{}
	for line := range strings.Lines(serviceAgentList) {
		if !strings.HasPrefix(line, "#") {
			projects[strings.TrimSpace(line)] = true
		}
	}
	return projects
})

// hostsServiceAgents goes by the project, since anyone can name an account service-123.
// Only Google can make a project in the domain google.com.
func hostsServiceAgents(project string) bool {
	return serviceAgentProjects()[project] || strings.HasSuffix(project, ".google.com")
}
