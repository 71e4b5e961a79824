package source

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// Parts returns the files of a folder or of an s3:// URL that ends in a slash,
// at any depth, or else the input itself. Markers and checksums are left out.
func Parts(ctx context.Context, input string) ([]string, error) {
	folder := strings.TrimSuffix(input, "/") + "/"
	info, err := os.Stat(input)
	if isFolder := err == nil && info.IsDir() && input != "-" || s3conf.IsURL(input) && input == folder; !isFolder {
		return []string{input}, nil
	}
	parts, err := list(ctx, folder)
	if err != nil {
		return nil, err
	}
	for i := range parts {
		parts[i] = folder + parts[i]
	}
	if err := refuseLakeTable(ctx, folder, parts); err != nil {
		return nil, err
	}
	parts = slices.DeleteFunc(parts, func(path string) bool { return hidden.MatchString(path[len(folder)-1:]) })
	if len(parts) == 0 {
		return nil, fmt.Errorf("%s: the folder has no files", input)
	}
	return parts, nil
}

// hidden matches a name that starts with . or _, unless it is a partition such as _kind=a.
// It also matches the object that stands for a folder in S3.
var hidden = regexp.MustCompile(`/(\.|_[^/=]*(/|$)|_[^/]*$|$)`)

// list returns the paths of the files below a folder.
func list(ctx context.Context, folder string) (paths []string, err error) {
	if s3conf.IsURL(folder) {
		return listS3(ctx, folder)
	}
	err = fs.WalkDir(os.DirFS(folder), ".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			paths = append(paths, path)
		}
		return err
	})
	return paths, err
}

func listS3(ctx context.Context, input string) ([]string, error) {
	folder, err := s3conf.Parse(input)
	if err != nil {
		return nil, err
	}
	client, err := s3.New()
	if err != nil {
		return nil, err
	}
	keys, err := client.List(ctx, folder, 0)
	for i := range keys {
		keys[i] = strings.TrimPrefix(keys[i], folder.Key)
	}
	return keys, err
}

// AllParts is Parts for several inputs.
func AllParts(ctx context.Context, inputs []string) (files []string, err error) {
	for _, input := range inputs {
		parts, err := Parts(ctx, input)
		if err != nil {
			return nil, err
		}
		files = append(files, parts...)
	}
	return files, nil
}
