package linkshape

import (
	"bufio"
	"encoding/binary"
	"io"
)

// pcapng writes the frames of one Ethernet interface. gopacket's writer would
// cost every process of this program 5 MB, for tables that it fills at start.
type pcapng struct {
	*bufio.Writer // keeps the first error for Flush
	body          []byte
}

// Block types, option codes and values of the format.
const (
	sectionBlock, interfaceBlock, packetBlock = 0x0a0d0d0a, 1, 6

	endOfOptions, nameOption, applicationOption, resolutionOption = 0, 2, 4, 9

	byteOrderMark, majorVersion, unknownLength = 0x1a2b3c4d, 1, 1<<32 - 1
	ethernet, wholeFrames, nanoseconds         = 1, 0, "\x09"
)

func newPcapng(w io.Writer, interfaceName string) *pcapng {
	p := &pcapng{Writer: bufio.NewWriter(w)}
	p.words(byteOrderMark, majorVersion, unknownLength, unknownLength)
	p.option(applicationOption, "testbed")
	p.option(endOfOptions, "")
	p.endBlock(sectionBlock)
	p.words(ethernet, wholeFrames)
	p.option(nameOption, interfaceName)
	p.option(resolutionOption, nanoseconds)
	p.option(endOfOptions, "")
	p.endBlock(interfaceBlock)
	return p
}

// frame writes what was kept of a frame of some length.
func (p *pcapng) frame(unixNanos int64, data []byte, length int) {
	p.words(0, uint32(unixNanos>>32), uint32(unixNanos), uint32(len(data)), uint32(length))
	p.padded(data)
	p.endBlock(packetBlock)
}

// words are little-endian, so a pair of 16-bit fields is a word with the first in its low half.
func (p *pcapng) words(words ...uint32) {
	for _, word := range words {
		p.body = binary.LittleEndian.AppendUint32(p.body, word)
	}
}

func (p *pcapng) padded(data []byte) {
	p.body = append(append(p.body, data...), make([]byte, -len(data)&3)...)
}

func (p *pcapng) option(code uint32, value string) {
	p.words(code | uint32(len(value))<<16)
	p.padded([]byte(value))
}

func (p *pcapng) endBlock(kind uint32) {
	length := uint32(len(p.body) + 12)
	p.words(length)
	_, _ = p.Write(binary.LittleEndian.AppendUint64(p.AvailableBuffer(), uint64(length)<<32|uint64(kind)))
	_, _ = p.Write(p.body)
	p.body = p.body[:0]
}
