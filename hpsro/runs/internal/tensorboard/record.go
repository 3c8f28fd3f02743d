package tensorboard

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
	"os"
)

// A record is an event's length, a checksum of that, the event, and a checksum of it.
const (
	lengthSize   = 8
	checksumSize = 4
	headerSize   = lengthSize + checksumSize
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func checksum(data []byte) uint32 {
	return bits.RotateLeft32(crc32.Checksum(data, castagnoli), -15) + 0xA282EAD8
}

func appendRecord(b, event []byte) []byte {
	length := binary.LittleEndian.AppendUint64(nil, uint64(len(event)))
	for _, part := range [][]byte{length, event} {
		b = binary.LittleEndian.AppendUint32(append(b, part...), checksum(part))
	}
	return b
}

// cutRecord returns the first event of data and the rest, or false if its record is not whole.
func cutRecord(data []byte) (event, rest []byte, ok bool) {
	if len(data) < headerSize+checksumSize {
		return nil, nil, false
	}
	length := binary.LittleEndian.Uint64(data)
	if length > uint64(len(data)-headerSize-checksumSize) {
		return nil, nil, false
	}
	event, rest = data[headerSize:][:length], data[headerSize:][length:]
	return event, rest[checksumSize:], binary.LittleEndian.Uint32(rest) == checksum(event)
}

// trim ends a file before its first record that is torn or lies after the step.
func trim(path string, step int) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	for tail := data; len(tail) > 0; {
		event, rest, ok := cutRecord(tail)
		if !ok || stepOf(event) > step {
			return os.Truncate(path, int64(len(data)-len(tail)))
		}
		tail = rest
	}
	return nil
}
