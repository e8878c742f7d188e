// Package input marks errors that the user can mend by changing a file or a
// flag, and words the suggestions in them. Such errors exit with status 2.
package input

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

type badError struct{ error }

func (e badError) Unwrap() error { return e.error }

// Errorf is fmt.Errorf for bad input.
func Errorf(format string, args ...any) error {
	return badError{fmt.Errorf(format, args...)}
}

// IsBad reports whether err, or an error that it wraps, came from Errorf.
func IsBad(err error) bool { return errors.As(err, &badError{}) }

// Nearest returns the candidate that word is most likely a mistyping of.
func Nearest(word string, candidates []string) (string, bool) {
	const longestWord = 200 // the distance is quadratic in the length
	if word == "" || len(word) > longestWord {
		return "", false
	}
	word = strings.ToLower(word)
	best, bestDistance := "", max(2, utf8.RuneCountInString(word)/3)+1
	for _, candidate := range candidates {
		lower := strings.ToLower(candidate)
		distance := levenshtein.ComputeDistance(word, lower)
		if len(word) >= 3 && strings.HasPrefix(lower, word) {
			distance = min(distance, 2)
		}
		if distance < bestDistance {
			best, bestDistance = candidate, distance
		}
	}
	return best, best != ""
}

// Hint ends a message about an unknown word: it offers the nearest candidate,
// or lists the first few when none is near.
func Hint(word string, candidates []string) string {
	if nearest, ok := Nearest(word, candidates); ok {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	const most = 24
	if len(candidates) > most {
		return fmt.Sprintf("use one of %s and %d more", strings.Join(candidates[:most], ", "), len(candidates)-most)
	}
	return "use one of " + strings.Join(candidates, ", ")
}
