// Command notices prints the licence texts and notices of all the third-party
// code that a build links in, for the archives and the image.
//
// Its arguments are those of go build, after the platform:
//
//	go run ./gateway/internal/notices linux/amd64 -tags grpcnotrace ./gateway/cmd/sluice
//
// It copies the authors' own files and judges none, so the go command is all that it needs.
package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var (
	licenceName = regexp.MustCompile(`(?i)^((un)?licen[sc]e|copying)([-_.].*)?$`)
	noticeName  = regexp.MustCompile(`(?i)^(notices?|patents|copyright)([-_.].*)?$`)
)

// component is a module, or Go itself.
type component struct {
	root string
	// folders are those of its linked packages and their parents, since code copied into a module keeps its own licence.
	folders map[string]bool
}

func main() {
	if err := run(os.Stdout, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "notices:", err)
		os.Exit(1)
	}
}

func run(out io.Writer, args []string) error {
	if len(args) < 2 || !strings.Contains(args[0], "/") {
		return errors.New("usage: notices OS/ARCH [BUILD FLAGS] PACKAGE")
	}
	components, err := linked(args[0], args[1:])
	if err != nil {
		return err
	}
	text := bytes.NewBufferString("Sluice contains the software of others. Their licences and notices follow.\n")
	for _, name := range slices.Sorted(maps.Keys(components)) {
		if err := components[name].write(text, name); err != nil {
			return err
		}
	}
	_, err = text.WriteTo(out)
	return err
}

// linked returns a build's components by name and version.
func linked(platform string, build []string) (map[string]component, error) {
	goos, goarch, _ := strings.Cut(platform, "/")
	list := exec.Command("go", append([]string{"list", "-deps", "-json=Dir,Root,Module"}, build...)...)
	list.Env, list.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch), os.Stderr
	listing, err := list.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	components := map[string]component{}
	for packages := json.NewDecoder(bytes.NewReader(listing)); packages.More(); {
		var p struct {
			Dir, Root string
			Module    *struct {
				Path, Version, Dir string
				Main               bool
			}
		}
		if err := packages.Decode(&p); err != nil {
			return nil, err
		}
		name, root := "Go's runtime and standard library", p.Root
		if m := p.Module; m != nil && m.Main {
			continue
		} else if m != nil {
			name, root = m.Path+" "+m.Version, m.Dir
		}
		if _, known := components[name]; !known {
			components[name] = component{root, map[string]bool{root: true}}
		}
		for dir := p.Dir; len(dir) > len(root); dir = filepath.Dir(dir) {
			components[name].folders[dir] = true
		}
	}
	return components, nil
}

func (c component) write(text *bytes.Buffer, name string) error {
	licensed, rule := false, strings.Repeat("=", 80)
	for _, folder := range slices.Sorted(maps.Keys(c.folders)) {
		files, err := os.ReadDir(folder)
		if err != nil {
			return err
		}
		for _, file := range files {
			isLicence := licenceName.MatchString(file.Name())
			if file.IsDir() || filepath.Ext(file.Name()) == ".go" || !isLicence && !noticeName.MatchString(file.Name()) {
				continue
			}
			path := filepath.Join(folder, file.Name())
			content, err := os.ReadFile(path)
			if err != nil {
				return err
			}
			licensed = licensed || isLicence
			fmt.Fprintf(text, "\n%s\n%s: %s\n%s\n\n%s\n", rule, name, filepath.ToSlash(path[len(c.root)+1:]), rule, bytes.TrimRight(content, "\r\n"))
		}
	}
	if !licensed {
		return fmt.Errorf("%s has no licence file in %s, so it cannot be shipped; use a copy that has one, or drop it", name, c.root)
	}
	return nil
}
