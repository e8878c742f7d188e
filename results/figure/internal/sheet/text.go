package sheet

import (
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// Font is the one font of all figures. It has Latin, Greek and Cyrillic
// letters, and the widths of Arial and Helvetica, so an SVG needs no copy of it.
func Font(size vg.Length) font.Font {
	return font.Font{Typeface: plot.DefaultFont.Typeface, Variant: "Sans", Size: size}
}

// TextWidth measures one line.
func TextWidth(text string, size vg.Length) vg.Length {
	face := font.DefaultCache.Lookup(Font(size), size)
	return face.Width(text)
}

// InFont reports whether Font has every letter of text.
func InFont(text string) bool { return withFontLetters(text) == text }

func withFontLetters(text string) string {
	return strings.Map(func(r rune) rune {
		if r < unicode.MaxASCII {
			return r
		}
		glyph, err := font.DefaultCache.Lookup(Font(1), 1).Face.GlyphIndex(nil, r)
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
