// One lead from an AD8232 to Cardioscope, timed by Timer1 of an Uno, Nano, Mega or Leonardo.
// Wiring: OUTPUT to A0, LO+ to pin 10, LO- to pin 11.
// With electrodes on a person, run the computer from its battery or use a USB isolator.

#include "native_frame.h"

const uint16_t RATE_HZ = 500;
const uint8_t ROWS = 10;  // in each frame
const uint8_t QUEUE = 64;
const uint8_t LO_PLUS = 10, LO_MINUS = 11;

// Once you have measured your module's gain, put its counts per mV in place of the first 0.
const NativeLead LEADS[] = {{"ECG", 0, 338, 0, 1023}};
const NativeDevice DEVICE = {"AD8232", RATE_HZ, 0.5, 1, LEADS};

NativeWriter<decltype(Serial)> writer(Serial, DEVICE);
volatile int16_t queue[QUEUE];
volatile uint32_t taken = 0;
uint32_t sent = 0;
uint8_t framesUntilDescription = 0;

ISR(TIMER1_COMPA_vect) {
  queue[taken % QUEUE] = analogRead(A0);
  taken = taken + 1;
}

void setup() {
  Serial.begin(115200);
  pinMode(LO_PLUS, INPUT);
  pinMode(LO_MINUS, INPUT);
  TCCR1A = 0;
  TCCR1B = bit(WGM12) | bit(CS11);  // count the clock divided by 8, and start again at OCR1A
  OCR1A = F_CPU / 8 / RATE_HZ - 1;
  TIMSK1 = bit(OCIE1A);
}

void loop() {
  int16_t samples[ROWS];
  noInterrupts();
  if (taken - sent > QUEUE) sent = taken - ROWS;  // the counter tells the host what was lost
  const bool ready = taken - sent >= ROWS;
  for (uint8_t row = 0; ready && row < ROWS; row++) samples[row] = queue[(sent + row) % QUEUE];
  interrupts();
  if (!ready) return;

  if (framesUntilDescription-- == 0) {
    writer.describe();
    framesUntilDescription = RATE_HZ / ROWS / 2 - 1;
  }
  writer.send(sent, samples, ROWS, digitalRead(LO_PLUS) || digitalRead(LO_MINUS));
  sent += ROWS;
}
