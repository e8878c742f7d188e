package topology

import (
	"cmp"
	"context"
	_ "embed" // for the list of names
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"testbed/internal/atomicfile"
	"testbed/internal/input"
	"testbed/internal/textfile"
	"testbed/topology/internal/mapfile"
)

const (
	defaultZooURL   = "https://raw.githubusercontent.com/mroughan/InternetTopologyZoo/main/graphml"
	zooCredit       = "Internet Topology Zoo (Knight et al., 2011), CC BY 4.0"
	downloadTimeout = 30 * time.Second
)

//go:embed zoo_names.txt
var zooNames string

// ZooNames returns the names of the Topology Zoo's networks, sorted.
func ZooNames() []string { return strings.Fields(zooNames) }

// loadZoo looks in the user's folder, then in the cache, then on the web.
func loadZoo(ctx context.Context, source string, opt LoadOptions) (*Graph, error) {
	opt = opt.withDefaults()
	names := ZooNames()
	known := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, source) })
	path := opt.zooFile(source)
	var g *Graph
	var err error
	switch {
	case path != "":
		g, err = loadFile(path)
	case known >= 0:
		g, err = download(ctx, names[known], opt)
	default:
		err = unknownName(source, names)
	}
	if err == nil && known >= 0 {
		g.Credit = cmp.Or(g.Credit, zooCredit)
	}
	return g, err
}

func (opt LoadOptions) withDefaults() LoadOptions {
	opt.ZooDir = cmp.Or(opt.ZooDir, os.Getenv("TESTBED_ZOO_DIR"))
	opt.ZooURL = cmp.Or(opt.ZooURL, os.Getenv("TESTBED_ZOO_URL"), defaultZooURL)
	if userCache, err := os.UserCacheDir(); opt.CacheDir == "" && err == nil {
		opt.CacheDir = filepath.Join(userCache, "testbed", "zoo")
	}
	return opt
}

func unknownName(source string, zoo []string) error {
	for _, gen := range generators() {
		if strings.EqualFold(source, gen.name) {
			return input.Errorf("topology %q: write %s", source, gen.usage)
		}
	}
	if nearest, ok := input.Nearest(source, append(Builtins(), zoo...)); ok {
		return input.Errorf("unknown topology %q; did you mean %q?", source, nearest)
	}
	return input.Errorf("unknown topology %q; name a file, a Topology Zoo network, "+
		"a generator such as grid:12x12, or a built-in map: %s", source, strings.Join(Builtins(), ", "))
}

func (opt LoadOptions) zooFile(name string) string {
	return cmp.Or(findZooFile(opt.ZooDir, name), findZooFile(opt.CacheDir, name))
}

// findZooFile also looks in the sub-folders of a clone of the authors' store.
func findZooFile(dir, name string) string {
	if dir == "" {
		return ""
	}
	for _, folder := range []string{dir, filepath.Join(dir, "graphml"), filepath.Join(dir, "gml")} {
		entries, _ := os.ReadDir(folder) // a folder that cannot be read holds nothing
		for _, extension := range []string{".graphml", ".gml", ".graphml.gz", ".gml.gz", ".graphml.xml"} {
			for _, entry := range entries {
				if strings.EqualFold(entry.Name(), name+extension) {
					return filepath.Join(folder, entry.Name())
				}
			}
		}
	}
	return ""
}

// download keeps a file in the cache only once it has been read as a map.
func download(ctx context.Context, name string, opt LoadOptions) (*Graph, error) {
	if opt.ZooDir != "" {
		if _, err := os.ReadDir(opt.ZooDir); err != nil {
			return nil, input.Errorf("cannot read the Zoo folder: %w; check zoo_dir or TESTBED_ZOO_DIR", err)
		}
	}
	file := name + ".graphml"
	address := strings.TrimRight(opt.ZooURL, "/") + "/" + url.PathEscape(file)
	text, err := fetch(ctx, address, file)
	var g *Graph
	if err == nil {
		g, err = parse(file, text)
	}
	if err == nil && g.Format == "edgelist" { // a short error page would pass for one
		err = errors.New("the answer is not GraphML")
	}
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		place := "in a folder that you name with TESTBED_ZOO_DIR"
		if dir := cmp.Or(opt.ZooDir, opt.CacheDir); dir != "" {
			place = "as " + filepath.Join(dir, file)
		}
		return nil, input.Errorf("cannot download the Topology Zoo network %s (%w); get %s and save it %s",
			name, err, address, place)
	}
	if err := saveToCache(opt.CacheDir, file, text); err != nil {
		g.repair("could not keep the download for next time: %v", err)
	}
	return g, nil
}

func fetch(ctx context.Context, address, file string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, downloadTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, cmp.Or(errors.Unwrap(err), err) // the wrapper only repeats the address
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("the server answered %s", response.Status)
	}
	return textfile.ReadFrom(response.Body, file, mapfile.MaxBytes)
}

func saveToCache(dir, file string, text []byte) error {
	if dir == "" {
		return errors.New("this user has no cache folder")
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(dir, file), func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}
