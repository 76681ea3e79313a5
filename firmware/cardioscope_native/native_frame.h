// Writes Cardioscope's native frames, as docs/native-frame.md defines them.
// It needs no heap and no buffer. Port is anything with write(uint8_t), such as Arduino's Serial.
#pragma once

#include <stdint.h>
#include <string.h>

struct NativeLead {
  const char *name;
  float countsPerMv;  // 0 if unknown
  float zero;         // the sample that stands for 0 mV
  int16_t lowest;     // the converter's rails
  int16_t highest;
};

struct NativeDevice {
  const char *name;
  float rateHz;
  float lowCutHz;  // the front end's high-pass: 0 if it has none, -1 if unknown
  uint8_t leadCount;
  const NativeLead *leads;
};

template <typename Port>
class NativeWriter {
 public:
  NativeWriter(Port &port, const NativeDevice &device) : port(port), device(device) {}

  // Call this before the first samples, and then at least once a second.
  void describe() {
    uint16_t length = 9 + 1 + strlen(device.name);
    for (uint8_t i = 0; i < device.leadCount; i++) length += 12 + 1 + strlen(device.leads[i].name);
    begin('D', length);
    putFloat(device.rateHz);
    putFloat(device.lowCutHz);
    put8(device.leadCount);
    putName(device.name);
    for (uint8_t i = 0; i < device.leadCount; i++) {
      const NativeLead &lead = device.leads[i];
      putFloat(lead.countsPerMv);
      putFloat(lead.zero);
      put16(lead.lowest);
      put16(lead.highest);
      putName(lead.name);
    }
    tag = crc;
    put16(crc);
  }

  // `samples` holds `rows` instants, each with every lead: 508 values at most.
  // `counter` numbers the first instant. Bit n of `leadOff` is set while lead n is off.
  void send(uint32_t counter, const int16_t *samples, uint16_t rows, uint16_t leadOff) {
    const uint16_t count = rows * device.leadCount;
    begin('S', 8 + 2 * count);
    put32(counter);
    put16(tag);
    put16(leadOff);
    for (uint16_t i = 0; i < count; i++) put16(samples[i]);
    put16(crc);
  }

 private:
  Port &port;
  const NativeDevice &device;
  uint16_t crc = 0;
  uint16_t tag = 0;

  void begin(uint8_t kind, uint16_t length) {
    put16(0xC6EC);
    crc = 0xFFFF;
    put8(kind);
    put16(length);
    put8(~(kind + length + (length >> 8)));
  }

  void put8(uint8_t value) {
    port.write(value);
    crc ^= static_cast<uint16_t>(value) << 8;
    for (uint8_t bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0);
  }

  void put16(uint16_t value) {
    put8(value);
    put8(value >> 8);
  }

  void put32(uint32_t value) {
    put16(value);
    put16(value >> 16);
  }

  void putFloat(float value) {
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    put32(bits);
  }

  void putName(const char *name) {
    put8(strlen(name));
    while (*name) put8(*name++);
  }
};
