// Package manifests checks the Compose file and the Kubernetes manifests: most kinds
// against the API types that their schemas are generated from, and KEDA's against its CRD.
// It is a module of its own to keep those dependencies away from the others.
package manifests

import (
	"bytes"
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "github.com/kedacore/keda/v2/version" // Pins the module that has the CRD.
	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	"github.com/santhosh-tekuri/jsonschema/v6"
	apps "k8s.io/api/apps/v1"
	core "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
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

func TestKindsWithAPITypes(t *testing.T) {
	scheme := runtime.NewScheme()
	builder := runtime.NewSchemeBuilder(apps.AddToScheme, core.AddToScheme, monitoring.AddToScheme)
	if err := builder.AddToScheme(scheme); err != nil {
		t.Fatal(err)
	}
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	var account string
	for _, file := range []string{"account.yaml", "config.yaml", "secret.example.yaml", "coordinator.yaml", "worker.yaml", "monitor.yaml", "alerts.yaml"} {
		text := must(os.ReadFile(folder + file))
		object, _, err := decoder.Decode(text, nil, nil)
		if err != nil {
			t.Errorf("%s: %v", file, err)
		}
		if a, ok := object.(*core.ServiceAccount); ok && bytes.Contains(must(os.ReadFile(folder+"kustomization.yaml")), []byte("\n  - "+file)) {
			account = a.Name
		}
		if d, ok := object.(*apps.Deployment); ok {
			if account == "" || d.Spec.Template.Spec.ServiceAccountName != account {
				t.Errorf("%s does not run as the account %q", file, account)
			}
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

// A node of EKS has a disk of 20 GiB by default, of which the system and the images take about 6.
func TestAWorkerFitsADefaultNode(t *testing.T) {
	var worker apps.Deployment
	if err := yaml.Unmarshal(must(os.ReadFile(folder+"worker.yaml")), &worker); err != nil {
		t.Fatal(err)
	}
	pod := worker.Spec.Template.Spec
	asked, volume := pod.Containers[0].Resources.Requests.StorageEphemeral().Value(), pod.Volumes[0].EmptyDir.SizeLimit.Value()
	if asked > 14<<30 || volume > asked || !slices.Contains(pod.Containers[0].Args, "--cache-dir="+pod.Containers[0].VolumeMounts[0].MountPath) {
		t.Errorf("it asks for %d bytes, for a volume of %d, with %v", asked, volume, pod.Containers[0].Args)
	}
	var scratch int64
	for _, arg := range pod.Containers[0].Args {
		if size, found := strings.CutPrefix(arg, "--scratch-size="); found {
			scratch = new(resource.MustParse(strings.TrimSuffix(size, "B"))).Value()
		}
	}
	if scratch == 0 || scratch >= volume {
		t.Errorf("the scratch files may take %d bytes of a volume of %d", scratch, volume)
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

func TestAlertsFireWhenTheyShould(t *testing.T) {
	promtool, err := exec.LookPath("promtool")
	if err != nil {
		t.Skip("promtool is not installed")
	}
	var rule monitoring.PrometheusRule
	dir := t.TempDir()
	if err := yaml.Unmarshal(must(os.ReadFile(folder+"alerts.yaml")), &rule); err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(os.CopyFS(dir, os.DirFS("testdata")), os.WriteFile(filepath.Join(dir, "rules.yaml"), must(yaml.Marshal(rule.Spec)), 0o600)); err != nil {
		t.Fatal(err)
	}
	if output, err := exec.Command(promtool, "test", "rules", filepath.Join(dir, "alerts.yaml")).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, output)
	}
}

// Compose builds services at once, and fails if two of them make one tag.
func TestComposeBuildsEachImageOnce(t *testing.T) {
	var file struct {
		Services map[string]struct {
			Image      string
			Build      any
			PullPolicy string         `json:"pull_policy"`
			DependsOn  map[string]any `json:"depends_on"`
		}
	}
	if err := yaml.Unmarshal(must(os.ReadFile("../../docker-compose.yml")), &file); err != nil {
		t.Fatal(err)
	}
	builders := 0
	for name, builder := range file.Services {
		if builder.Build == nil {
			continue
		}
		builders++
		for other, s := range file.Services {
			if other != name && s.Image == builder.Image && (s.Build != nil || s.PullPolicy != "never" || s.DependsOn[name] == nil) {
				t.Errorf("%s builds or pulls the image of %s, or does not wait for it", other, name)
			}
		}
	}
	if builders == 0 {
		t.Error("no service builds the image")
	}
}
