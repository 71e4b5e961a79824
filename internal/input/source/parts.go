package source

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/storage/s3"
	"github.com/reachlabel/reachlabel/internal/storage/s3conf"
)

// Parts returns the files of a folder or of an s3:// URL that ends in a slash,
// at any depth, or else the input itself. Names that start with . or _ are
// markers and checksums, and are left out.
func Parts(ctx context.Context, input string) (parts []string, err error) {
	folder := strings.TrimSuffix(input, "/") + "/"
	if info, statErr := os.Stat(input); statErr == nil && info.IsDir() && input != "-" {
		err = fs.WalkDir(os.DirFS(input), ".", func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				parts = append(parts, path)
			}
			return err
		})
	} else if s3conf.IsURL(input) && input == folder {
		parts, err = listS3(ctx, input)
	} else {
		return []string{input}, nil
	}
	parts = slices.DeleteFunc(parts, func(path string) bool {
		return strings.Contains("/"+path, "/.") || strings.Contains("/"+path, "/_") || path == "" || strings.HasSuffix(path, "/")
	})
	if err == nil && len(parts) == 0 {
		err = fmt.Errorf("%s: the folder has no files", input)
	}
	for i := range parts {
		parts[i] = folder + parts[i]
	}
	return parts, err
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
