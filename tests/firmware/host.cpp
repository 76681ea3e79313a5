// Runs the sketch on the host, with just enough of an Arduino, and prints what it sends.
// With an argument it sends one frame of twelve leads instead.
#include <cstdint>
#include <cstdio>

#define ISR(vector) void onTimer()
#define bit(place) (1 << (place))
const long F_CPU = 16000000;
enum { INPUT, A0, CS11 = 1, OCIE1A = 1, WGM12 = 3 };
uint16_t TCCR1A, TCCR1B, OCR1A, TIMSK1;
int tick;

struct {
  void begin(long) {}
  void write(uint8_t value) { printf("%02x", value); }
} Serial;

void pinMode(int, int) {}
void noInterrupts() {}
void interrupts() {}
int analogRead(int) { return tick * 7 % 1024; }
int digitalRead(int pin) { return pin == 11 && tick >= 600 && tick < 700; }

#include "cardioscope_native.ino"

void sendTwelveLeads() {
  NativeLead leads[12];
  int16_t samples[42 * 12];
  for (NativeLead &lead : leads) lead = {"Відведення", 1000.5, -3, -32768, 32767};
  for (int i = 0; i < 42 * 12; i++) samples[i] = 130 * i - 32768;
  const NativeDevice device = {"Twelve", 1000, 0.05, 12, leads};
  NativeWriter<decltype(Serial)> wide(Serial, device);
  wide.describe();
  wide.send(0xFFFFFFF0, samples, 42, 0x801);
}

int main(int argumentCount, char **) {
  if (argumentCount > 1) {
    sendTwelveLeads();
    return 0;
  }
  setup();
  for (tick = 0; tick < 1500; tick++) {
    onTimer();
    const bool busy = tick >= 1000 && tick < 1099;  // long enough to overrun the queue
    if (!busy) loop();
  }
  return F_CPU / 8 / (OCR1A + 1) == RATE_HZ ? 0 : 1;
}
