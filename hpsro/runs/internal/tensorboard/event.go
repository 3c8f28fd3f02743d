package tensorboard

import (
	"math"
	"time"

	"google.golang.org/protobuf/encoding/protowire"
)

// Field numbers in TensorBoard's event.proto and summary.proto.
const (
	eventWallTime   = 1
	eventStep       = 2
	eventVersion    = 3
	eventSummary    = 5
	eventSessionLog = 7
	summaryValue    = 1
	valueTag        = 1
	valueScalar     = 2
	sessionStatus   = 1
)

const statusStart = 1

type scalar struct {
	tag   string
	value float64
}

func versionEvent() []byte { return event(0, eventVersion, []byte("brain.Event:2")) }

func startEvent(step int) []byte {
	return event(step, eventSessionLog, appendVarint(nil, sessionStatus, statusStart))
}

func scalarEvent(step int, scalars []scalar) []byte {
	var summary []byte
	for _, s := range scalars {
		value := appendBytes(nil, valueTag, []byte(s.tag))
		value = protowire.AppendTag(value, valueScalar, protowire.Fixed32Type)
		value = protowire.AppendFixed32(value, math.Float32bits(float32(s.value)))
		summary = appendBytes(summary, summaryValue, value)
	}
	return event(step, eventSummary, summary)
}

// event encodes the step first, which is where stepOf looks for it.
func event(step int, field protowire.Number, content []byte) []byte {
	b := appendVarint(nil, eventStep, step)
	b = protowire.AppendTag(b, eventWallTime, protowire.Fixed64Type)
	b = protowire.AppendFixed64(b, math.Float64bits(float64(time.Now().UnixMicro())/1e6))
	return appendBytes(b, field, content)
}

func stepOf(event []byte) int {
	step, _ := protowire.ConsumeVarint(event[min(protowire.SizeTag(eventStep), len(event)):])
	return int(step)
}

func appendVarint(b []byte, field protowire.Number, value int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(b, field, protowire.VarintType), uint64(value))
}

func appendBytes(b []byte, field protowire.Number, value []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(b, field, protowire.BytesType), value)
}
