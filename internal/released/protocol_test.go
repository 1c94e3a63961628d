package released_test

import (
	"testing"

	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/tracewarden/tracewarden/internal/released"
	"github.com/tracewarden/tracewarden/plugin"
	"github.com/tracewarden/tracewarden/plugin/detectorv1"
)

func TestTheReleasedPluginProtocolRemains(t *testing.T) {
	var today listing
	handshake := plugin.Handshake()
	today.add("handshake cookie %s=%s", handshake.MagicCookieKey, handshake.MagicCookieValue)
	for version, plugins := range plugin.Plugins(nil) {
		for name := range plugins {
			today.add("handshake version %d dispenses %s", version, name)
		}
	}

	contract := new(detectorv1.Alert).ProtoReflect().Descriptor().ParentFile()
	for i := range contract.Services().Len() {
		today.addService(contract.Services().Get(i))
	}
	today.addMessages(contract.Messages())
	today.addEnums(contract.Enums())
	released.Check(t, "testdata/protocol.txt", today)
}

func (l *listing) addService(service protoreflect.ServiceDescriptor) {
	for i := range service.Methods().Len() {
		method := service.Methods().Get(i)
		request := payload(method.Input(), method.IsStreamingClient())
		response := payload(method.Output(), method.IsStreamingServer())
		l.add("%s rpc (%s) returns (%s)", method.FullName(), request, response)
	}
}

func payload(message protoreflect.MessageDescriptor, streamed bool) string {
	if streamed {
		return "stream " + string(message.FullName())
	}
	return string(message.FullName())
}

func (l *listing) addMessages(messages protoreflect.MessageDescriptors) {
	for i := range messages.Len() {
		message := messages.Get(i)
		l.add("%s message", message.FullName())
		for j := range message.Fields().Len() {
			field := message.Fields().Get(j)
			l.add("%s = %d %s %s", field.FullName(), field.Number(), field.Cardinality(), fieldType(field))
		}
		l.addMessages(message.Messages())
		l.addEnums(message.Enums())
	}
}

func fieldType(field protoreflect.FieldDescriptor) string {
	text := field.Kind().String()
	switch {
	case field.Message() != nil:
		text = string(field.Message().FullName())
	case field.Enum() != nil:
		text = string(field.Enum().FullName())
	}
	if oneof := field.ContainingOneof(); oneof != nil {
		text += " in oneof " + string(oneof.Name())
	}
	return text
}

func (l *listing) addEnums(enums protoreflect.EnumDescriptors) {
	for i := range enums.Len() {
		enum := enums.Get(i)
		for j := range enum.Values().Len() {
			value := enum.Values().Get(j)
			l.add("%s.%s = %d", enum.FullName(), value.Name(), value.Number())
		}
	}
}
