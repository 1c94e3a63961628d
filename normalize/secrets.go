package normalize

import "github.com/tracewarden/tracewarden/internal/secret"

// maskSecrets masks the fields that hold free text or a URL, since those are printed, stored and sent with every
// event. Request and Raw are masked only when they are used, and the names of identities never are.
func maskSecrets(e *Event) {
	if e.Error.Message != "" {
		e.Error.Message = secret.Message(e.Error.Message, e.Request)
	}
	e.Source.UserAgent = secret.Text(e.Source.UserAgent)
	e.Object = secret.Identifier(e.Object)
	for i := range e.Resources {
		resource := &e.Resources[i]
		resource.ID = secret.Identifier(resource.ID)
		resource.Name = secret.Identifier(resource.Name)
	}
}
