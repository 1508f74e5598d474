package metrics_test

import (
	"encoding/json"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"tandem/internal/admin/metrics"
	"tandem/internal/testkit/admintest"
	"tandem/internal/testkit/rig"
)

func TestDashboardAsksForRealMetricsAndLabels(t *testing.T) {
	text, err := os.ReadFile("../../../packaging/grafana/tandem.json")
	rig.Must(t, err)
	var dashboard struct {
		Templating struct {
			List []struct{ Type, Query string }
		}
		Panels []struct {
			Targets []struct{ Expr, LegendFormat string }
		}
	}
	rig.Must(t, json.Unmarshal(text, &dashboard))
	var queries []string
	for _, v := range dashboard.Templating.List {
		if v.Type == "query" {
			queries = append(queries, v.Query)
		}
	}
	for _, p := range dashboard.Panels {
		for _, target := range p.Targets {
			queries = append(queries, target.Expr+" "+strings.Join(regexp.MustCompile(`\{\{\w+\}\}`).FindAllString(target.LegendFormat, -1), ""))
		}
	}
	if len(queries) < 20 {
		t.Fatalf("only %d queries were found", len(queries))
	}

	labels, scraped := metrics.Labels(), admintest.Start(t).Do("GET /metrics", "").Body
	language := strings.Fields("sum by rate topk histogram_quantile label_values and or on instance le")
	literal, word := regexp.MustCompile(`"[^"]*"|\$\w+`), regexp.MustCompile(`[a-z_]\w*`)
	for _, query := range queries {
		known, unknown := slices.Clone(language), []string(nil)
		for _, w := range word.FindAllString(literal.ReplaceAllString(query, ""), -1) {
			if its, ours := labels[strings.TrimSuffix(w, "_bucket")]; ours {
				known = append(known, word.FindAllString(its, -1)...)
			} else if !strings.Contains(scraped, "\n"+w+" ") {
				unknown = append(unknown, w)
			}
		}
		if unknown = slices.DeleteFunc(unknown, func(w string) bool { return slices.Contains(known, w) }); len(unknown) > 0 {
			t.Errorf("%s: %q is no metric, and no label of its metrics", query, unknown)
		}
		for _, m := range regexp.MustCompile(`\b(state|result|role)[=!]~?=?"([^"]*)"`).FindAllStringSubmatch(query, -1) {
			for value := range strings.SplitSeq(m[2], "|") {
				if !strings.Contains(scraped, m[1]+`="`+value+`"`) {
					t.Errorf("%s: no series has %s %q", query, m[1], value)
				}
			}
		}
	}
}
