package table

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// latexSigns need no package and no font beyond LaTeX's own.
var latexSigns = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'^': `\textasciicircum{}`, '~': `\textasciitilde{}`, '<': `\textless{}`,
	'>': `\textgreater{}`, '|': `\textbar{}`,
	'"': `\texttt{\char34}`, '`': `\texttt{\char18}`,
	'[': `{[}`, ']': `{]}`, '*': `{*}`, // at the start of a row, the \\ before them would take them as its options
	'–': `\textendash{}`, '—': `\textemdash{}`, '‘': "{`}", '’': `{'}`, '“': "{``}", '”': `{''}`, '…': `\ldots{}`,
	'ß': `\ss{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'œ': `\oe{}`, 'Œ': `\OE{}`,
	'ø': `\o{}`, 'Ø': `\O{}`, 'ł': `\l{}`, 'Ł': `\L{}`, 'ı': `\i{}`,
}

var latexMath = map[rune]string{
	'±': `\pm`, '−': `-`, '×': `\times`, '·': `\cdot`, '†': `\dagger`, '≤': `\leq`,
	'≥': `\geq`, '≈': `\approx`, '→': `\rightarrow`, '∞': `\infty`, 'µ': `\mu`,
	'α': `\alpha`, 'β': `\beta`, 'γ': `\gamma`, 'δ': `\delta`,
	'ε': `\varepsilon`, 'ζ': `\zeta`, 'η': `\eta`, 'θ': `\theta`,
	'ι': `\iota`, 'κ': `\kappa`, 'λ': `\lambda`, 'μ': `\mu`, 'ν': `\nu`,
	'ξ': `\xi`, 'ο': `o`, 'π': `\pi`, 'ρ': `\rho`, 'ς': `\varsigma`,
	'σ': `\sigma`, 'τ': `\tau`, 'υ': `\upsilon`, 'φ': `\varphi`, 'χ': `\chi`, 'ψ': `\psi`, 'ω': `\omega`,
	'Γ': `\Gamma`, 'Δ': `\Delta`, 'Θ': `\Theta`, 'Λ': `\Lambda`, 'Ξ': `\Xi`,
	'Π': `\Pi`, 'Σ': `\Sigma`, 'Φ': `\Phi`, 'Ψ': `\Psi`, 'Ω': `\Omega`,
}

var latexAccents = map[rune]string{
	0x300: "\\`", 0x301: `\'`, 0x302: `\^`, 0x303: `\~`, 0x304: `\=`, 0x306: `\u`, 0x307: `\.`, 0x308: `\"`,
	0x30a: `\r`, 0x30b: `\H`, 0x30c: `\v`, 0x323: `\d`, 0x327: `\c`,
}

// escapeLaTeX escapes one line of text. A letter that pdfLaTeX has no font for shows
// there as its code point, and as itself under XeLaTeX and LuaLaTeX.
func escapeLaTeX(text string) string {
	var b strings.Builder
	var last rune
	for _, r := range norm.NFC.String(OneLine(text)) {
		if r == last && strings.ContainsRune("-',", r) {
			b.WriteString("{}") // two would join into another sign
		}
		last = r
		parts := []rune(norm.NFD.String(string(r)))
		switch {
		case latexSigns[r] != "":
			b.WriteString(latexSigns[r])
		case latexMath[r] != "":
			b.WriteString(`\ensuremath{` + latexMath[r] + `}`)
		case r < unicode.MaxASCII:
			b.WriteRune(r)
		case len(parts) == 2 && parts[0] < unicode.MaxASCII && latexAccents[parts[1]] != "":
			fmt.Fprintf(&b, "%s{%c}", latexAccents[parts[1]], parts[0])
		default:
			fmt.Fprintf(&b, `\ifdefined\Umathchar{%c}\else{[U+%04X]}\fi{}`, r, r)
		}
	}
	return b.String()
}

// EscapeMarkdown escapes one line of text, for a paragraph or a table's cell.
func EscapeMarkdown(text string) string {
	var b strings.Builder
	for _, r := range OneLine(text) {
		if strings.ContainsRune("\\`*_[]<>|&~$#@^", r) {
			b.WriteByte('\\')
		}
		b.WriteRune(r)
	}
	return b.String()
}

// OneLine turns line breaks and control characters into spaces, so that users' text cannot steer a terminal.
func OneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.IsSpace(r) {
			return ' '
		}
		return r
	}, text)
}

// Wrap breaks a text at its spaces into lines of at most so many letters. A longer word has a line to itself.
func Wrap(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		if last := len(lines) - 1; last >= 0 && utf8.RuneCountInString(lines[last]+word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
