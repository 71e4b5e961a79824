// Package manifests checks the Kubernetes manifests: built-in kinds against the
// API types that their schemas are generated from, and KEDA's against its CRD.
// It is a module of its own to keep those dependencies away from the others.
package manifests

import (
	"bytes"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	_ "github.com/kedacore/keda/v2/version" // Pins the module that has the CRD.
	"github.com/santhosh-tekuri/jsonschema/v6"
	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
	"sigs.k8s.io/yaml"
)

const folder = "../../deploy/kubernetes/"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestBuiltInKinds(t *testing.T) {
	scheme := runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(apps.AddToScheme, core.AddToScheme)
	if err := builder.AddToScheme(scheme); err != nil {
		t.Fatal(err)
	}
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	for _, file := range []string{"config.yaml", "secret.example.yaml", "coordinator.yaml", "worker.yaml"} {
		text := must(os.ReadFile(folder + file))
		object, _, err := decoder.Decode(text, nil, nil)
		if err != nil {
			t.Errorf("%s: %v", file, err)
		}
		if d, ok := object.(*apps.Deployment); ok {
			c := d.Spec.Template.Spec.Containers[0]
			if c.LivenessProbe == nil || c.ReadinessProbe == nil || c.Resources.Limits.Memory().IsZero() ||
				!maps.Equal(d.Spec.Selector.MatchLabels, d.Spec.Template.Labels) {
				t.Errorf("%s lacks a probe, a memory limit or a selector that matches", file)
			}
		}
		if _, _, err := decoder.Decode(append(text, "misspelt: 1\n"...), nil, nil); !runtime.IsStrictDecodingError(err) {
			t.Errorf("%s with an unknown field gave %v", file, err)
		}
	}
}

func TestScaledObject(t *testing.T) {
	module := strings.TrimSpace(string(must(exec.Command("go", "list", "-m", "-f", "{{.Dir}}", "github.com/kedacore/keda/v2").Output())))
	crd := must(yaml.YAMLToJSON(must(os.ReadFile(filepath.Join(module, "config/crd/bases/keda.sh_scaledobjects.yaml")))))
	// The API server drops unknown fields in silence; here they are errors.
	crd = bytes.ReplaceAll(crd, []byte(`"properties":{`), []byte(`"unevaluatedProperties":false,"properties":{`))
	compiler := jsonschema.NewCompiler()
	if err := compiler.AddResource("crd.json", must(jsonschema.UnmarshalJSON(bytes.NewReader(crd)))); err != nil {
		t.Fatal(err)
	}
	schema := must(compiler.Compile("crd.json#/spec/versions/0/schema/openAPIV3Schema"))
	validate := func(text []byte) error {
		return schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(must(yaml.YAMLToJSON(text))))))
	}
	text := must(os.ReadFile(folder + "scaling.yaml"))
	if err := validate(text); err != nil {
		t.Error(err)
	}
	if validate(bytes.Replace(text, []byte("maxReplicaCount"), []byte("maxReplicas"), 1)) == nil {
		t.Error("a misspelt field was accepted")
	}
}
