package source

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
)

// lakeTables keep the files of deleted rows beside the others. Only their logs say which count.
var lakeTables = []struct {
	name, log string
	// Some file in the log has mark in its name. load is how Spark opens the table.
	mark, load string
}{
	{"a Delta", "_delta_log/", "", `spark.read.format("delta").load(PATH)`},
	{"a Hudi", ".hoodie/", "", `spark.read.format("hudi").load(PATH)`},
	{"an Iceberg", "metadata/", ".metadata.json", `spark.table("CATALOG.DATABASE.TABLE")`},
}

// insideTable matches the folders between a table and its files.
var insideTable = regexp.MustCompile(`(/data)?(/[^/]+=[^/]*)*/$`)

// refuseLakeTable refuses a folder that has such a table among its files, or that is a part of one.
func refuseLakeTable(ctx context.Context, folder string, files []string) error {
	above := insideTable.ReplaceAllString(folder, "/")
	for _, t := range lakeTables {
		isLog := func(path string) bool {
			return strings.Contains("/"+path, "/"+t.log) && strings.Contains(path, t.mark)
		}
		table := ""
		if at := slices.IndexFunc(files, isLog); at >= 0 {
			table = files[at][:strings.LastIndex(files[at], t.log)]
		} else if above != folder {
			// The folder above need not be readable.
			logs, _ := list(ctx, above+t.log)
			if slices.ContainsFunc(logs, func(path string) bool { return isLog(t.log + path) }) {
				table = above
			}
		}
		if table != "" {
			export := strings.Replace(t.load, "PATH", strconv.Quote(table), 1) + `.write.parquet("edges")`
			return blame.Named(table, fmt.Errorf("this is %s table, whose files also hold the rows that were deleted: export its present rows, as in PySpark with %s", t.name, export))
		}
	}
	return nil
}
