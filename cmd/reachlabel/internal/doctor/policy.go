package doctor

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// This file works out what a denial calls for: a grant, a setting, or a change to a policy.

type statement struct{ Effect, Action, Resource string }

// need records the trial of an action.
func (b *buckets) need(action string, on s3conf.Object, roles []string, err error) {
	partition, _ := s3conf.Partition(b.config.Place(on.Bucket).Region)
	what := action + " on " + on.String()
	grant := statement{"Allow", action, "arn:" + partition + ":s3:::" + strings.TrimPrefix(on.String(), "s3://")}
	denial, isDenied := errors.AsType[*s3conf.Denial](err)
	if isDenied && denial.KMSAction != "" {
		what, grant.Action, grant.Resource = denial.KMSAction+" on the encryption key of s3://"+on.Bucket, denial.KMSAction, "*"
		if strings.HasPrefix(denial.Key, "arn:") {
			grant.Resource = denial.Key
		}
	}
	switch {
	case len(b.concerned(roles)) == 0 || isDenied && slices.Contains(b.lacking, grant):
	case isDenied && denial.Explicit:
		b.fail(fmt.Errorf("%s: a policy denies it explicitly, so a grant will not help; if the policy requires a certain encryption key, set %s: %w", what, s3conf.KMSKeySetting, err))
	case isDenied && denial.KMSAction == "" && denial.Code != "AccessDenied":
		if b.isNews(denial) {
			b.fail(fmt.Errorf("%s: the store answered %s", what, denial.Answer()))
		}
	case b.record(what, roles, err):
		b.lacking = append(b.lacking, grant)
		if isDenied && b.isNews(denial) {
			b.printf("           the store answered %s\n", denial.Answer())
		}
	}
}

// isNews is true once for each code and reason. The rest of a message names the request.
func (b *buckets) isNews(denial *s3conf.Denial) bool {
	_, reason, _ := strings.Cut(denial.Message, "because")
	reason, _, _ = strings.Cut(reason, " allows")
	heard := slices.Contains(b.reasons, denial.Code+reason)
	b.reasons = append(b.reasons, denial.Code+reason)
	return !heard
}

// A term is something that a bucket may demand of a request, and the setting that meets it.
type term struct {
	demand, setting string
	meet            func(*s3conf.Terms)
}

var (
	payment     = []term{{"is a requester-pays bucket", s3conf.RequesterPaysSetting + "=1", func(t *s3conf.Terms) { t.RequesterPays = true }}}
	encryptions = []term{
		{"demands encryption", s3conf.SSESetting + "=" + s3conf.AES256, func(t *s3conf.Terms) { t.SSE, t.KMSKey = s3conf.AES256, "" }},
		{"demands encryption", s3conf.SSESetting + "=" + s3conf.KMS, func(t *s3conf.Terms) { t.SSE = s3conf.KMS }},
	}
)

// try makes a request. If that is denied, it looks for a term that the bucket demands. One
// that helps is reported, and later trials meet it, so that they find the other faults.
func (b *buckets) try(ctx context.Context, o s3conf.Object, terms []term, request func(context.Context) error) error {
	err := request(b.under(ctx))
	for _, t := range terms {
		if !isOwnDenial(err) {
			break
		}
		met := b.terms()
		t.meet(&met)
		if again := request(s3.WithTerms(ctx, met)); !isOwnDenial(again) {
			b.fail(fmt.Errorf("s3://%s %s: set %s for every process", o.Bucket, t.demand, t.setting))
			b.demanded, err = &met, again
		}
	}
	return err
}

// isOwnDenial leaves out one by KMS, which is asked only once the bucket has agreed.
func isOwnDenial(err error) bool {
	denial, isDenied := errors.AsType[*s3conf.Denial](err)
	return isDenied && denial.KMSAction == ""
}

func (b *buckets) terms() s3conf.Terms {
	if b.demanded != nil {
		return *b.demanded
	}
	return b.config.Terms
}

func (b *buckets) under(ctx context.Context) context.Context { return s3.WithTerms(ctx, b.terms()) }

func (b *buckets) prescribe() {
	if len(b.lacking) == 0 {
		return
	}
	var lines []string
	for _, s := range b.lacking {
		line, _ := json.Marshal(s) // It is three strings.
		lines = append(lines, "    "+string(line))
	}
	b.heading("to grant these, attach this policy to the user or role:")
	b.printf("  {\"Version\": \"2012-10-17\", \"Statement\": [\n%s\n  ]}\n", strings.Join(lines, ",\n"))
}
