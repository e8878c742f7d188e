package wire

// Peek returns the header and the type of the packet that a frame between routers begins.
// It checks nothing inside the packet. The type is 0 if the frame begins none.
func Peek(b []byte) (Header, Type) {
	f := frame{header: emptyHeader(), count: 1}
	typ, value, _ := Cut(b)
	if typ != typeLpPacket || !f.parse(value) || f.index > 0 || len(f.fragment) == 0 {
		return emptyHeader(), 0
	}
	return f.header, Type(f.fragment[0])
}
