//go:build unix

package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/reachlabel/reachlabel/internal/check/browser"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

var codeBlock = regexp.MustCompile("(?s)```(sh|console)\n(.*?)```")

// follow runs the commands under one of the guide's headings, after some of its own, and
// checks what each console block shows. It returns the folder that they ran in.
func follow(t *testing.T, heading, before string, env []string) string {
	_, section, _ := strings.Cut(string(testbed.Must(os.ReadFile("../../docs/guide.md"))), "\n## "+heading+"\n")
	section, _, _ = strings.Cut(section, "\n## ")
	var script, want strings.Builder
	for _, block := range codeBlock.FindAllStringSubmatch(section, -1) {
		if block[1] == "sh" {
			fmt.Fprintf(&script, "{\n%s} >&2\n", block[2])
			continue
		}
		for line := range strings.Lines(block[2]) {
			if command, is := strings.CutPrefix(line, "$ "); is {
				script.WriteString(command)
			} else {
				want.WriteString(line)
			}
		}
	}
	var log strings.Builder
	cmd := exec.CommandContext(t.Context(), "bash", "-e", "-o", "pipefail", "-c", "trap 'jobs -p | xargs -r kill' EXIT\n{\n"+before+"\n} >&2\n"+script.String())
	cmd.Dir, cmd.Env, cmd.Stderr = t.TempDir(), append(os.Environ(), env...), &log
	if got, err := cmd.Output(); err != nil || string(got) != want.String() || script.Len() == 0 || strings.Contains(log.String(), "warning:") {
		t.Fatalf("%v: it printed %q, want %q\n%s", err, got, &want, &log)
	}
	return cmd.Dir
}

func TestGuideToACommitHistory(t *testing.T) {
	testbed.Need(t, "bash", "git")
	env := []string{"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_AUTHOR_NAME=test", "GIT_AUTHOR_EMAIL=test@localhost", "GIT_COMMITTER_NAME=test", "GIT_COMMITTER_EMAIL=test@localhost"}
	// One fix is in no release, one is a release itself, and one release is a tag of a tag.
	dir := follow(t, "A commit history", `
		commit() { git commit -q --allow-empty -m "$1"; }
		git init -q -b main . && commit Start && commit Release && git tag v1.0
		git checkout -q -b fixes && commit 'Fix the overflow' && commit Release && git tag -a -m Release v1.1
		git checkout -q main && commit 'Fix the leak' && git tag -a -m Release v1.9 && git tag -a -m Approved stable/1,9 v1.9
		git checkout -q -b later && commit 'Fix the typo'
		git checkout -q main && git merge -q -m Merge fixes && git tag v2.0`, env)
	lines := func(args ...string) []string {
		cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
		cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
		return slices.Sorted(strings.Lines(string(testbed.Must(cmd.Output()))))
	}
	var pairs []string
	for _, line := range lines("cat", "fixes.txt") {
		fix := strings.TrimSpace(line)
		want := lines("git", "tag", "--contains", fix)
		if got := lines("reachlabel", "list", "history.labels", "--to", fix, "--among", "releases.txt"); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, and git has %q", fix, got, want)
		}
		for _, tag := range want {
			pairs = append(pairs, strings.TrimSpace(tag)+"\t"+line)
		}
	}
	slices.Sort(pairs)
	if got := lines("cat", "fixes-by-release.tsv"); !slices.Equal(got, pairs) || len(pairs) != 2+3 {
		t.Errorf("got the pairs %q, and git has %q", got, pairs)
	}
}

// Both applications use one version of a library, which only one of them resolves to the flawed package.
func TestGuideToBillsOfMaterials(t *testing.T) {
	testbed.Need(t, "bash")
	follow(t, "From bills of materials to affected applications", `
		bill() {
			cat > sboms/$1.json <<-END
				{"bomFormat": "CycloneDX", "specVersion": "1.5",
				"metadata": {"component": {"bom-ref": "1", "name": "$1", "purl": "pkg:maven/com.example/$1@1.0"}},
				"components": [
					{"bom-ref": "2", "name": "search", "purl": "pkg:maven/com.example/search@3.2"},
					{"bom-ref": "3", "name": "log4j-core", "purl": "pkg:maven/org.apache.logging.log4j/log4j-core@$2"}],
				"dependencies": [{"ref": "1", "dependsOn": ["2"]}, {"ref": "2", "dependsOn": ["3"]}]}
			END
		}
		mkdir sboms && bill shop 2.14.1 && bill billing 2.17.1`, nil)
}

func TestGuideToAnOntology(t *testing.T) {
	testbed.Need(t, "bash")
	follow(t, "An ontology in PostgreSQL", `
		term() { printf '\n[Term]\nid: GO:%s\n%s\n' "$1" "$2"; }
		{
			echo 'format-version: 1.2'
			term 0009987 ''; term 0008219 'is_a: GO:0009987'; term 0012501 'is_a: GO:0008219'; term 0006915 'is_a: GO:0012501'
			term 0097194 'relationship: part_of GO:0006915'; term 0007049 'is_a: GO:0009987'
		} > go-basic.obo
		psql -c "CREATE TABLE annotations AS SELECT * FROM (VALUES ('BAX', 'GO:0006915'), ('CASP3', 'GO:0097194'), ('CDK1', 'GO:0007049')) v(gene, term)"`,
		testbed.StartPostgres(t))
}

func TestGuideToABrowser(t *testing.T) {
	testbed.Need(t, "bash", "aws")
	ctx, s3 := browser.Start(t), testbed.StartS3(t, false)
	site := httptest.NewServer(http.FileServer(http.Dir("../../clients/js")))
	defer site.Close()
	env := append(newRig(t, s3, 1).env, "BUCKET="+testbed.Bucket, "SITE="+site.URL, "REACHLABEL_PIECE_BYTES=128KiB",
		"AWS_EC2_METADATA_DISABLED=true", "AWS_CONFIG_FILE=aws.config")
	dir := follow(t, "From parts in S3 to a browser", `
		# The AWS command line takes an empty variable for a value.
		for name in ${!AWS_*}; do [ -n "${!name}" ] || unset $name; done
		# Older versions ignore the variable, and would turn to AWS.
		aws() { command aws --endpoint-url "$AWS_ENDPOINT_URL" "$@"; }
		printf '[default]\nregion = us-east-1\ns3 =\n  signature_version = s3v4\n' > aws.config
		mkdir edges && seq 40000 | awk '{print "pkg-" $1, "pkg-" int($1 / 3) > ("edges/part-" $1 % 3)}'
		aws s3 cp --quiet --recursive edges s3://$BUCKET/edges/`, env)
	url := strings.TrimSpace(string(testbed.Must(os.ReadFile(filepath.Join(dir, "archive-url.txt")))))
	for _, c := range [][3]string{{"pkg-27000", "pkg-1000", "true"}, {"pkg-27000", "pkg-1001", "false"}} {
		got := browser.After[string](ctx, t, browser.Answered, chromedp.Navigate(site.URL+"/example.html"),
			chromedp.SetValue("#archive", url), chromedp.SendKeys("#from", c[0]), chromedp.SendKeys("#to", c[1]), chromedp.Click("#ask"))
		if got != c[2] {
			t.Errorf("%q: the page says %q", c, got)
		}
	}
}

func TestAFailedExtractLeavesTheDatabaseAlone(t *testing.T) {
	testbed.Need(t, "bash")
	env := append(os.Environ(), testbed.StartPostgres(t)...)
	bash := func(script string) (string, error) {
		cmd := exec.CommandContext(t.Context(), "bash", "-c", strings.ReplaceAll(script, "mydb", "postgres"))
		cmd.Dir, cmd.Env = t.TempDir(), env
		output, err := cmd.CombinedOutput()
		return string(output), err
	}
	_, section, _ := strings.Cut(string(testbed.Must(os.ReadFile("../../docs/sql.md"))), "## Loading again")
	recipe := codeBlock.FindStringSubmatch(section)[2]
	for i, change := range []string{"CREATE TABLE links AS SELECT 'a' AS child, 'b' AS parent", "DELETE FROM links", "DROP TABLE links"} {
		testbed.Must(bash(`psql -c "` + change + `"`))
		output, err := bash(recipe)
		if pairs := testbed.Must(bash("psql -Atc 'SELECT count(*) FROM labels_reach'")); pairs != "3\n" || (err == nil) != (i == 0) {
			t.Errorf("after %s there are %s pairs: %v: %s", change, pairs, err, output)
		}
	}
}
