package sheet

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot/vg"
)

// SVG returns an svg element that serves as a file, and inside HTML.
func (s *Sheet) SVG() []byte {
	var b bytes.Buffer
	fmt.Fprintf(&b,
		`<svg xmlns="http://www.w3.org/2000/svg" width="%[1]spt" height="%[2]spt"`+
			` viewBox="0 0 %[1]s %[2]s" role="img" aria-label="%[3]s"`+
			` font-family="'Liberation Sans',Arial,Helvetica,sans-serif" fill="none" stroke-linejoin="round">`+"\n"+
			`<rect width="100%%" height="100%%" fill="#fff"/>`+"\n", short(s.Width), short(s.Height), escape(s.Title))
	for _, shape := range s.Shapes {
		element := s.openElement(&b, shape)
		paint(&b, "fill", shape.Fill)
		paint(&b, "stroke", shape.Stroke)
		if shape.Stroke.A > 0 {
			fmt.Fprintf(&b, ` stroke-width="%s"`, short(shape.Width))
		}
		if len(shape.Dashes) > 0 {
			b.WriteString(` stroke-dasharray="`)
			for _, dash := range shape.Dashes {
				b.WriteString(short(dash) + " ")
			}
			b.Truncate(b.Len() - 1)
			b.WriteByte('"')
		}
		if shape.Tip != "" {
			b.WriteString(` class="tip"><title>` + escape(shape.Tip) + "</title")
		}
		b.WriteString(">" + escape(shape.Text) + "</" + element + ">\n")
	}
	b.WriteString("</svg>\n")
	return b.Bytes()
}

func (s *Sheet) openElement(b *bytes.Buffer, shape Shape) (element string) {
	x, y := short(shape.Points[0].X), short(s.Height-shape.Points[0].Y)
	switch {
	case shape.Text != "":
		fmt.Fprintf(b, `<text x="%s" y="%s" font-size="%s"`, x, y, short(shape.Size))
		if shape.Angle != 0 {
			fmt.Fprintf(b, ` transform="rotate(%.1f %s %s)"`, -shape.Angle*180/math.Pi, x, y)
		}
		// A viewer may lack the font or a letter. Its own must keep to the room that was measured.
		fmt.Fprintf(b, ` textLength="%s" lengthAdjust="spacingAndGlyphs"`, short(TextWidth(shape.Text, shape.Size)))
		return "text"
	case shape.Radius > 0:
		fmt.Fprintf(b, `<circle cx="%s" cy="%s" r="%s"`, x, y, short(shape.Radius))
		return "circle"
	}
	b.WriteString(`<path d="M` + x + " " + y)
	for _, p := range shape.Points[1:] {
		b.WriteString("L" + short(p.X) + " " + short(s.Height-p.Y))
	}
	if shape.Closed {
		b.WriteByte('Z')
	}
	b.WriteByte('"')
	return "path"
}

func paint(b *bytes.Buffer, attribute string, c color.NRGBA) {
	if c.A == 0 {
		return
	}
	fmt.Fprintf(b, ` %s="#%02x%02x%02x"`, attribute, c.R, c.G, c.B)
	if c.A < 0xff {
		fmt.Fprintf(b, ` %s-opacity="%.2f"`, attribute, float64(c.A)/0xff)
	}
}

func short(v vg.Length) string {
	return strconv.FormatFloat(math.Round(float64(v)*100)/100, 'f', -1, 64)
}

// escape also replaces the characters that XML does not allow.
func escape(text string) string {
	var b bytes.Buffer
	_ = xml.EscapeText(&b, []byte(text)) // a Buffer never fails
	return b.String()
}
