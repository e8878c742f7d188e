package sheet

import (
	"strings"
	"sync"
	"unicode"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/opentype"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// typeface is the one font of all figures. It has Latin, Greek and Cyrillic
// letters, and the widths of Arial and Helvetica, so an SVG needs no copy of it.
var typeface = sync.OnceValue(func() *opentype.Font {
	parsed, err := opentype.Parse(liberationsansregular.TTF)
	if err != nil {
		panic(err) // it is part of the program
	}
	return parsed
})

// TextWidth measures one line.
func TextWidth(text string, size vg.Length) vg.Length {
	face := font.Face{Font: font.Font{Size: size}, Face: typeface()}
	return face.Width(text)
}

// InFont reports whether the font has every letter of text.
func InFont(text string) bool { return withFontLetters(text) == text }

func withFontLetters(text string) string {
	return strings.Map(func(r rune) rune {
		if r < unicode.MaxASCII {
			return r
		}
		glyph, err := typeface().GlyphIndex(nil, r)
		if err != nil || glyph == 0 || r > 0xffff {
			return '□'
		}
		return r
	}, text)
}

// Fit makes one line of text, shortened in the middle to at most width, since
// names that are alike tend to differ at one end.
func Fit(text string, size, width vg.Length) string {
	const most = 400 // letters; no figure has room for more
	letters := []rune(strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text))
	line := string(letters)
	for keep := min(len(letters)-1, most); keep >= 0 && TextWidth(line, size) > width; keep -= 1 + keep/30 {
		line = string(letters[:(keep+1)/2]) + "…" + string(letters[len(letters)-keep/2:])
	}
	return line
}
