package normalize

import (
	"cmp"
	"strings"

	"github.com/tracewarden/tracewarden/internal/jsonindex"
)

const serviceAccountDomain = ".gserviceaccount.com"

func gcpCaller(info jsonindex.Value, e *Event) {
	p := &e.Principal
	*p = gcpPrincipal(text(info.Get("principalEmail")), text(info.Get("principalSubject")))
	for entry := range info.Get("serviceAccountDelegationInfo").Items() {
		from := gcpPrincipal(text(entry.Get("firstPartyPrincipal", "principalEmail")), text(entry.Get("principalSubject")))
		if third := entry.Get("thirdPartyPrincipal"); from.ID == "" && third.Exists() {
			from = Principal{Kind: KindFederated, Type: "thirdPartyPrincipal", Name: text(third.Get("thirdPartyClaims", "sub")), MFA: MFADelegated}
		} else if from.ID == "" || from.ID == p.ID {
			continue
		}
		if len(e.Delegation) > 0 {
			impersonated(&from)
		}
		e.Delegation = append(e.Delegation, from)
	}
	switch key := text(info.Get("serviceAccountKeyName")); {
	case p.Kind == KindService:
		e.Delegation = nil // Google's own business.
	case len(e.Delegation) > 0:
		impersonated(p)
	case key != "":
		p.Kind, p.Type, p.AccessKeyID, p.MFA = KindWorkload, "serviceAccountKey", after(key, '/'), MFANotApplicable
	}
}

// impersonated makes a service account a session of whoever comes before it.
func impersonated(p *Principal) {
	if p.Kind == KindWorkload && p.Type == "serviceAccount" {
		p.Kind, p.Role, p.MFA = KindAssumed, p.Name, MFAUnknown
	}
}

// gcpPrincipal reads an address and an IAM subject, of which either may be empty.
func gcpPrincipal(email, subject string) Principal {
	form, id, _ := strings.Cut(subject, ":")
	if form != "user" && form != "serviceAccount" {
		id = subject
	}
	name := cmp.Or(email, id)
	if !strings.Contains(name, "/") {
		name = strings.ToLower(name)
	}
	p := Principal{Kind: KindUnknown, ID: name, Name: name, URN: subject}
	switch {
	case strings.HasSuffix(name, serviceAccountDomain):
		p.Type = "serviceAccount"
		p.Kind, p.Account = serviceAccount(name)
	case form == "principal" || strings.HasPrefix(name, "principal://"):
		poolMember(&p, cmp.Or(subject, name))
	case strings.Contains(name, ".svc.id.goog["):
		p.Kind, p.Type = KindWorkload, "kubernetesServiceAccount"
		p.Account, _, _ = strings.Cut(after(name, ':'), ".svc.id.goog[")
	case name == "system:anonymous" || name == "system:unsecured" || name == "allusers":
		p.Kind = KindAnonymous
	case strings.HasPrefix(name, "system:serviceaccount:") && !strings.HasPrefix(name, "system:serviceaccount:kube-system:"):
		p.Kind, p.Type = KindWorkload, "kubernetesServiceAccount"
	case strings.HasPrefix(name, "system:"), strings.HasSuffix(name, "@prod.google.com"), name == "system@google.com", name == "google-internal":
		p.Kind = KindService
	case form == "serviceAccount":
		p.Kind, p.Type = KindWorkload, form
	case strings.Contains(name, "@"):
		p.Kind, p.Type = KindUser, "user"
	}
	p.MFA = mfaOf(p.Kind, MFAUnknown)
	return p
}

// poolMember reads principal://iam.googleapis.com/.../workforcePools/POOL/subject/NAME.
func poolMember(p *Principal, subject string) {
	pool, name, _ := strings.Cut(subject, "/subject/")
	p.Kind, p.Type, p.Provider = KindFederated, "workforcePool", after(pool, '/')
	p.ID, p.Name = subject, cmp.Or(name, p.Name)
	if strings.Contains(pool, "/workloadIdentityPools/") {
		p.Type = "workloadIdentityPool"
	}
}

// serviceAccount tells Google's service agents from customers' accounts. The
// project is empty if the address has only its number, which cannot be compared with an id.
func serviceAccount(email string) (kind Kind, project string) {
	local, host, _ := strings.Cut(strings.TrimSuffix(email, serviceAccountDomain), "@")
	project, named := strings.CutSuffix(host, ".iam")
	switch {
	case named && hostsServiceAgents(project):
		return KindService, ""
	case named:
		if id, domain, scoped := strings.Cut(project, "."); scoped {
			return KindWorkload, domain + ":" + id
		}
		return KindWorkload, project
	case host == "appspot" && !strings.Contains(local, "."):
		return KindWorkload, local
	case host == "appspot" || host == "developer" || host == "cloudbuild" || host == "":
		return KindWorkload, ""
	}
	return KindService, ""
}

// hostsServiceAgents goes by the project, since anyone can name an account service-123.
func hostsServiceAgents(project string) bool {
	switch project {
	case "bigquery-encryption", "cloud-cdn-fill", "cloud-filer", "cloud-memcache-sa", "cloud-redis", "cloud-tpu",
		"cloudcomposer-accounts", "compute-system", "container-analysis", "container-engine-robot", "containerregistry",
		"dataflow-service-producer-prod", "dataproc-accounts", "dlp-api", "endpoints-portal", "firebase-rules",
		"gcf-admin-robot", "gcp-gae-service", "gcp-ri-aiplatform", "gcp-ri-contactcenterinsights", "gcp-ri-identitypool",
		"gs-project-accounts", "remotebuildexecution", "security-center-api", "serverless-robot-prod",
		"service-consumer-management", "service-networking", "sourcerepo-service-accounts", "storage-transfer-service":
		return true
	}
	return strings.HasPrefix(project, "gcp-sa-") || strings.HasSuffix(project, ".google.com")
}
