package emulate

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/emulate/internal/rpc"
	"testbed/internal/testenv"
	"testbed/scenarios"
	"testbed/scenarios/runtimes"
)

// eachSource parses the Go files under a folder, tests aside. Names are from the top of the project.
func eachSource(t *testing.T, folder string, visit func(name string, file *ast.File)) {
	t.Helper()
	project := os.DirFS(testenv.Root())
	err := fs.WalkDir(project, folder, func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") ||
			strings.Contains(name, "testdata/") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(testenv.Root(), name), nil,
			parser.SkipObjectResolution)
		if err == nil {
			visit(name, file)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// runtimeComparisons returns the places where a file tests for a runtime by its name.
func runtimeComparisons(file ast.Node) (found []string) {
	compares := func(subject, value ast.Expr) {
		text := types.ExprString(value)
		name, isConstant := strings.CutPrefix(text, "runtimes.")
		aboutRuntime := isConstant || strings.Contains(strings.ToLower(types.ExprString(subject)), "runtime")
		if aboutRuntime && slices.Contains(runtimes.Names(), strings.ToLower(strings.Trim(name, "\"`"))) {
			found = append(found, types.ExprString(subject)+" with "+text)
		}
	}
	for n := range ast.Preorder(file) {
		switch n := n.(type) {
		case *ast.BinaryExpr:
			if n.Op == token.EQL || n.Op == token.NEQ {
				compares(n.X, n.Y)
				compares(n.Y, n.X)
			}
		case *ast.SwitchStmt:
			for i := 0; n.Tag != nil && i < len(n.Body.List); i++ {
				for _, value := range n.Body.List[i].(*ast.CaseClause).List {
					compares(n.Tag, value)
				}
			}
		}
	}
	return found
}

func TestOnlyBackEndsCompareARuntimesName(t *testing.T) {
	sample, err := parser.ParseExpr(`func() {
		_ = s.Runtime != "docker" || runtimes.Swarm == name
		switch runtime { case virtual, other: }
	}`)
	if err != nil || len(runtimeComparisons(sample)) != 3 {
		t.Fatalf("the check finds %q in its sample; %v", runtimeComparisons(sample), err)
	}
	eachSource(t, ".", func(name string, file *ast.File) {
		if found := runtimeComparisons(file); found != nil && !strings.HasPrefix(name, "emulate/internal/backend/") {
			t.Errorf("%s compares %q: ask for a trait, with runtimes.Of", name, found)
		}
	})
}

// runtimeLayer is the top one, whose packages do not even import each other.
const runtimeLayer = 6

// layer places a package under emulate/internal in the diagram of docs/architecture.md, from the bottom up.
func layer(pkg string) int {
	switch top, _, _ := strings.Cut(pkg, "/"); {
	case top == "plan" || top == "rpc":
		return 0
	case top == "dataplane":
		return 2
	case top == "supervisor":
		return 3
	case pkg == "backend":
		return 4
	case top == "driver":
		return 5
	case top == "backend":
		return runtimeLayer
	}
	return 1
}

func TestImportsRunOneWay(t *testing.T) {
	eachSource(t, "emulate/internal", func(name string, file *ast.File) {
		from := path.Dir(strings.TrimPrefix(name, "emulate/internal/"))
		for _, spec := range file.Imports {
			to, inside := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "testbed/emulate/internal/")
			if inside && (layer(to) > layer(from) || layer(to) == runtimeLayer) {
				t.Errorf("%s imports %s, which is not below it: see docs/architecture.md", name, to)
			}
		}
	})
}

func TestEveryRuntimeHasABackEnd(t *testing.T) {
	for _, name := range runtimes.Names() {
		if _, err := backendOf(name); err != nil {
			t.Error(err)
		}
		if _, err := scenarios.Load("line:2", scenarios.Options{Sets: []string{"runtime=" + name}}); err != nil {
			t.Error(err)
		}
	}
}

// A network that stays up is refused by any other release, which may plan otherwise.
func TestCallsCarryTheRelease(t *testing.T) {
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "cmd", "version.go"))
	if err != nil || !strings.Contains(string(text), `const release = "`+rpc.Version+`"`) {
		t.Errorf("rpc.Version, %s, is not the release of cmd/version.go; %v", rpc.Version, err)
	}
}

// Drawing brings in fonts and two large libraries, which a program that only runs experiments does not need.
func TestOnlyTheEdgeDraws(t *testing.T) {
	drawing := []string{
		"testbed/results/report", "testbed/results/figure", "testbed/results/table",
		"gonum.org/v1/plot", "codeberg.org/go-pdf", "codeberg.org/go-fonts",
	}
	draws := func(pkg string) bool {
		return slices.ContainsFunc(drawing, func(top string) bool { return strings.HasPrefix(pkg+"/", top+"/") })
	}
	edge := []string{"cmd", "reproduce", "lab"}
	eachSource(t, ".", func(name string, file *ast.File) {
		if top, _, _ := strings.Cut(name, "/"); slices.Contains(edge, top) || draws("testbed/"+path.Dir(name)) {
			return
		}
		for _, spec := range file.Imports {
			imported := strings.Trim(spec.Path.Value, `"`)
			if draws(imported) || imported == "testbed/reproduce" {
				t.Errorf("%s imports %s: only %v may draw results", name, imported, edge)
			}
		}
	})
}
